"""Makes an embedder of whatever the caller has."""

from __future__ import annotations

import inspect
from array import array
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from ._callbacks import check_callable, guarded
from ._errors import CoppiceError, invalid
from ._values import vector_bytes

# Stored names are made from this text's vector, so it must never change.
_PROBE = "Which model is this?"


def _with_purpose(function: Callable[..., Any]) -> Callable[[Any, str], Any]:
    """Passes the purpose to a function that asks for it, by that name or as a second required argument."""
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return lambda texts, _: function(texts)
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    if sum(it.kind in positional and it.default is it.empty for it in parameters.values()) == 2:
        return function
    if "purpose" in parameters:
        return lambda texts, purpose: function(texts, purpose=purpose)
    return lambda texts, _: function(texts)


def _vectors(given: object) -> list[bytes]:
    vectors = [vector_bytes(vector) for vector in given] if isinstance(given, Iterable) else [None]
    if None in vectors:
        raise invalid("an embedder must give a list or an array of numbers for each text")
    return [vector for vector in vectors if vector is not None]


def _fingerprint(vector: array[float]) -> str:
    """The two strongest axes, which tell models apart and survive the rounding of different hardware."""
    strongest = sorted(range(len(vector)), key=lambda axis: -abs(vector[axis]))[:2]
    return "probe" + "".join(f"{'-' if vector[axis] < 0 else '+'}{axis}" for axis in sorted(strongest))


class Embedder:
    """A function from a list of texts to their vectors, with the name that a store knows its model by.

    `function` may also take `purpose`, which is `"document"` or `"query"`. Unless both `name` and `dimensions` are
    given, it is tried once now. That finds what is missing, and also allows a function from one text to one vector.
    """

    name: str
    """Stored, so that the vectors of different models are never compared."""
    dimensions: int

    def __init__(self, function: Callable[..., Any], *, name: str | None = None, dimensions: int | None = None) -> None:
        check_callable(function, "an embedder")
        self._function = _with_purpose(function)
        self._label = "the embedder" if name is None else f'embedder "{name}"'
        if name is None or dimensions is None:
            vector = array("f", self._probe())
            name = _fingerprint(vector) if name is None else name
            dimensions = len(vector) if dimensions is None else dimensions
        self.name, self.dimensions = name, dimensions

    def embed(self, texts: list[str], purpose: str = "document") -> list[list[float]]:
        """A vector for each text."""
        return [array("f", vector).tolist() for vector in self._embed_bytes(texts, purpose)]

    def _embed_bytes(self, texts: list[str], purpose: str) -> list[bytes]:
        # The function may be a generator, which runs only as it is read.
        return guarded(self._label, _vectors, guarded(self._label, self._function, texts, purpose))

    def _probe(self) -> bytes:
        batch = self._function
        try:
            vectors = self._embed_bytes([_PROBE], "document")
            if len(vectors) != 1:
                raise invalid(f"the embedder gave {len(vectors)} vectors for 1 text")
        except CoppiceError:
            self._function = lambda texts, purpose: [batch(text, purpose) for text in texts]
            with suppress(CoppiceError):
                return self._embed_bytes([_PROBE], "document")[0]
            raise
        return vectors[0]


def to_embedder(given: Any) -> Embedder:
    if isinstance(given, Embedder):
        return given

    def part(name: str) -> Any:
        return given.get(name) if isinstance(given, Mapping) else getattr(given, name, None)

    if callable(part("embed")):
        return Embedder(part("embed"), name=part("name"), dimensions=part("dimensions"))
    # A sentence-transformers model is itself callable, but not with texts.
    return Embedder(given.encode if callable(part("encode")) and not isinstance(given, str) else given)
