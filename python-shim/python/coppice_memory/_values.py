"""The values that the native side does not convert itself. Each crosses as a kind and a plain content."""

import json
from array import array
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID

from ._errors import from_report, invalid

_EPOCH = datetime(2000, 1, 1)
_EPOCH_UTC = _EPOCH.replace(tzinfo=timezone.utc)
_EPOCH_DAY = _EPOCH.toordinal()
_MICROSECOND = timedelta(microseconds=1)

_DECODERS: dict[str, Callable[[Any], object]] = {
    "json": json.loads,
    "numeric": Decimal,
    "uuid": lambda octets: UUID(bytes=octets),
    "date": lambda days: date.fromordinal(_EPOCH_DAY + days),
    "time": lambda micros: (_EPOCH + _MICROSECOND * micros).time(),
    "timestamp": lambda micros: _EPOCH + _MICROSECOND * micros,
    "timestamptz": lambda micros: _EPOCH_UTC + _MICROSECOND * micros,
    "interval": lambda parts: timedelta(parts[0], 0, parts[1]),
}


def decode(kind: str, content: object) -> object:
    try:
        return _DECODERS[kind](content)
    except (RecursionError, ValueError) as cause:
        hint = "Read it with text=True."
        raise from_report("54000", f"a {kind} value is beyond Python's limits: {cause}", hint=hint) from cause


def _float32_bytes(value: Any) -> bytes | None:
    """The content of a one-dimensional buffer of float32, such as a NumPy array."""
    try:
        view = memoryview(value)
    except (TypeError, ValueError):
        return None
    return view.tobytes() if view.format == "f" and view.ndim == 1 else None


def vector_bytes(vector: Any) -> bytes | None:
    """The elements as float32; `None` unless it is a flat sequence or array of numbers."""
    if (packed := _float32_bytes(vector)) is not None:
        return packed
    elements = vector.tolist() if hasattr(vector, "tolist") else vector
    try:
        return array("f", elements).tobytes() if isinstance(elements, list | tuple) else None
    except (TypeError, OverflowError):
        return None


def _plain_for_json(value: Any) -> object:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, UUID | Decimal):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Enum):
        return value.value
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")


def to_json(value: object, what: str) -> str:
    try:
        text = json.dumps(value, default=_plain_for_json, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
    except (TypeError, ValueError, RecursionError) as cause:
        raise invalid(f"{what} cannot be written as JSON: {cause}") from cause
    # Half of a surrogate pair, as a cut UTF-16 string has, becomes U+FFFD.
    return text if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _encode_time(value: date | time | timedelta) -> tuple[str, object]:
    if isinstance(value, datetime):
        # pandas' missing time is a datetime that differs from itself.
        if value != value:
            return "plain", None
        if value.utcoffset() is None:
            return "timestamp", (value - _EPOCH) // _MICROSECOND
        return "timestamptz", (value - _EPOCH_UTC) // _MICROSECOND
    if isinstance(value, date):
        return "date", value.toordinal() - _EPOCH_DAY
    if isinstance(value, timedelta):
        return "interval", (value.days, value.seconds * 1_000_000 + value.microseconds)
    if value.tzinfo is not None:
        raise invalid("a time of day cannot have a time zone")
    return "time", (datetime.combine(_EPOCH, value) - _EPOCH) // _MICROSECOND


def encode(value: Any) -> tuple[str, object]:
    if hasattr(value, "tolist") and not isinstance(value, memoryview):
        if (packed := _float32_bytes(value)) is not None:
            return "vector", packed
        # NumPy gives its finest times as bare integers.
        unit = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(getattr(getattr(value, "dtype", None), "kind", ""))
        return "plain", (value.astype(unit) if unit else value).tolist()
    if isinstance(value, Mapping):
        return "json", to_json(value, "a parameter")
    if isinstance(value, date | time | timedelta):
        return _encode_time(value)
    if isinstance(value, UUID):
        return "uuid", value.bytes
    if isinstance(value, Enum):
        return "plain", value.value
    if isinstance(value, int) and value.bit_length() < 64:
        return "plain", int(value)
    if isinstance(value, int | Decimal):
        return "numeric", str(Decimal(value))
    if isinstance(value, bytearray | memoryview):
        return "plain", bytes(value)
    hint = "Give a list." if isinstance(value, Iterable) else None
    raise invalid(f"a {type(value).__name__} cannot be a parameter", hint)
