"""What `Memory` takes and gives, and its JSON form on the native side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, datetime, timedelta, timezone
from typing import Any, Generic, Literal, Protocol, TypedDict, TypeVar

from ._errors import invalid

T = TypeVar("T")

Time = datetime | date | str
"""A `datetime` or ISO 8601 text, which is in UTC unless it has an offset."""

Relation = tuple[str, str, str]
"""From, label, to."""

OnConflict = Literal["fail", "branch", "parent"]


class _Array(Protocol):
    def tolist(self) -> Any: ...


Vector = Sequence[float] | _Array


class Patch(TypedDict, total=False):
    """Changes to a memory. `None` clears a field, and `metadata` is replaced whole."""

    text: str
    kind: str | None
    speaker: str | None
    thread: str | None
    """Groups a conversation's turns, in the order remembered."""
    at: Time | None
    """When it happened or became true; now unless given."""
    metadata: Mapping[str, Any] | None
    entities: Sequence[str] | None
    relations: Sequence[Relation] | None
    importance: float | None
    """Raises its rank above 0.5, and lowers it below."""
    expires_at: Time | None
    derived_from: Sequence[str] | None
    """The ids of the memories that it came from."""
    vector: Vector | None
    """Its embedding, in place of the embedder's."""


class Entry(Patch, total=False):
    """Something to remember. It needs a `text`."""

    scope: str | None
    """A path, `"default"` unless given. Reading `"acme"` covers `"acme/dana"`."""
    key: str | None
    """Names a fact: a later entry with the same scope and key supersedes this one, and history is kept."""


class Where(TypedDict, total=False):
    """Keeps the memories that match every field given. `metadata` matches by containment."""

    kind: str
    speaker: str
    thread: str
    after: Time
    before: Time
    metadata: Mapping[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class MemoryRecord:
    """A memory as it is stored. Its times are in UTC."""

    id: str
    text: str
    scope: str
    at: datetime
    key: str | None = None
    kind: str | None = None
    speaker: str | None = None
    thread: str | None = None
    metadata: dict[str, Any] | None = None
    entities: list[str] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    importance: float | None = None
    expires_at: datetime | None = None
    derived_from: list[str] = field(default_factory=list)
    superseded_at: datetime | None = None
    """When a later version of its fact took over."""

    def __repr__(self) -> str:
        values = ((it.name, getattr(self, it.name)) for it in fields(self))
        shown = ", ".join(f"{name}={value!r}" for name, value in values if value not in (None, []))
        return f"{type(self).__name__}({shown})"


@dataclass(frozen=True, slots=True)
class Explanation:
    """What each signal gave to a score, and the SQL that ran."""

    parts: dict[str, float]
    sql: list[str]


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Hit(MemoryRecord):
    """A recalled memory. A higher score is better; scores compare within one recall only."""

    score: float
    explain: Explanation | None = None


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Change(MemoryRecord):
    """A memory as it is on a branch, with what it was at the fork."""

    before: MemoryRecord


@dataclass(frozen=True, slots=True)
class Remembered:
    """`"superseded"` means that it is new, and replaced the current version of its fact."""

    id: str
    status: Literal["added", "duplicate", "superseded"]


@dataclass(frozen=True, slots=True)
class Context:
    """Text for a prompt, with a line for each hit. `tokens` is exact with a tokenizer, and otherwise errs high."""

    text: str
    tokens: int
    hits: list[Hit]


@dataclass(frozen=True, slots=True)
class Page:
    """`cursor` leads to the next page, and is `None` on the last."""

    items: list[MemoryRecord]
    cursor: str | None


@dataclass(frozen=True, slots=True)
class Neighbourhood:
    """An entity and those reached from it, nearest first, with the relations and memories on the way."""

    entities: list[str]
    relations: list[Relation]
    memories: list[MemoryRecord]


@dataclass(frozen=True, slots=True)
class BranchInfo:
    """A branch. `"main"` has no parent."""

    name: str
    parent: str | None
    created_at: datetime | None


@dataclass(frozen=True, slots=True)
class Diff:
    """What a branch did to memories since its fork."""

    added: list[MemoryRecord]
    changed: list[Change]
    removed: list[MemoryRecord]


@dataclass(frozen=True)
class Speculation(Generic[T]):
    """Which plan was committed, what it returned, and the score of every plan."""

    index: int
    result: T
    scores: list[float]


@dataclass(frozen=True, slots=True)
class Progress:
    """How many memories `reembed` has done, of how many."""

    done: int
    total: int


_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_CAMEL_CASE = {
    "as_of": "asOf",
    "batch_size": "batchSize",
    "created_at": "createdAt",
    "derived_from": "derivedFrom",
    "expires_at": "expiresAt",
    "on_conflict": "onConflict",
    "superseded_at": "supersededAt",
}
_SNAKE_CASE = {camel: snake for snake, camel in _CAMEL_CASE.items()}


def camel_case(values: Mapping[str, Any]) -> dict[str, Any]:
    return {_CAMEL_CASE.get(name, name): value for name, value in values.items()}


def options(**values: Any) -> dict[str, Any]:
    """The arguments that were given, as the native side names them."""
    return camel_case({name: value for name, value in values.items() if value is not None})


def to_entry(entry: object, defaults: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(entry, str):
        entry = {"text": entry}
    if not isinstance(entry, Mapping):
        raise invalid("an entry must be a string, or a dict with a text")
    given = {name: value for source in (defaults, entry) for name, value in source.items() if value is not None}
    # Sessions are often numbered.
    if type(given.get("thread")) is int:
        given["thread"] = str(given["thread"])
    return given


def _read_field(name: str, value: Any) -> object:
    if value is None:
        return None
    if name == "at" or name.endswith("_at"):
        return _UNIX_EPOCH + timedelta(milliseconds=value)
    if name == "relations":
        return [tuple(relation) for relation in value]
    nested = _NESTED.get(name)
    if nested is None:
        return value
    return [read(nested, item) for item in value] if isinstance(value, list) else read(nested, value)


_NESTED: dict[str, type[object]] = {
    **dict.fromkeys(["added", "before", "items", "memories", "removed"], MemoryRecord),
    "changed": Change,
    "explain": Explanation,
    "hits": Hit,
}


def read(kind: type[T], reply: Mapping[str, Any]) -> T:
    """A reply of the native side as a `kind`."""
    named = ((_SNAKE_CASE.get(name, name), value) for name, value in reply.items())
    return kind(**{name: _read_field(name, value) for name, value in named})
