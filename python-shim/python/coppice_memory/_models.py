"""Exact token counts and a static embedder, from files that the user supplies."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ._callbacks import guarded
from ._errors import from_report, invalid
from ._native import StaticModel, TokenizerModel
from ._values import to_json

FileSource = str | os.PathLike[str] | bytes
"""A file's path, or its bytes."""

TokenizerSource = FileSource | Mapping[str, Any]
"""A `tokenizer.json`: as a file, as its text, or parsed."""


def _read(source: object, what: str) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if not isinstance(source, str | os.PathLike):
        raise invalid(f"{what} must be a path or bytes")
    try:
        return Path(source).read_bytes()
    except (OSError, ValueError) as cause:
        raise from_report("58P01", f"could not read {what}: {cause}") from cause


def _read_tokenizer(source: object) -> bytes:
    text = to_json(source, "the tokenizer") if isinstance(source, Mapping) else source
    is_json = isinstance(text, str) and text.lstrip().startswith("{")
    return str(text).encode(errors="replace") if is_json else _read(source, "the tokenizer")


class Tokenizer:
    """A Hugging Face `tokenizer.json`, for `Memory.open(tokenizer=…)` or for counting."""

    def __init__(self, source: TokenizerSource) -> None:
        self._model = TokenizerModel(_read_tokenizer(source))

    def count(self, text: str) -> int:
        """The number of tokens in `text`, without the special tokens that a model puts around it."""
        return self._model.count(text)


class StaticEmbedder:
    """A model2vec- or WordLlama-style model: a text's vector is the mean of its tokens'. No network runs.

    `weights` is a safetensors file with a row for each token. Unless given, `name` is made from a checksum of the
    weights, as it is in JavaScript.
    """

    name: str
    dimensions: int

    def __init__(self, tokenizer: TokenizerSource, weights: FileSource, *, name: str | None = None) -> None:
        self._model = StaticModel(_read_tokenizer(tokenizer), _read(weights, "the weights"))
        self.name = self._model.name() if name is None else name
        self.dimensions = self._model.dimensions()

    def embed(self, texts: Sequence[str], purpose: str = "document") -> list[list[float]]:
        """A vector for each text. Documents and queries are treated alike."""
        if isinstance(texts, str):
            raise invalid("embed takes a list of texts", "For one, call embed_one.")
        return self._model.embed(list(texts))

    def embed_one(self, text: str) -> list[float]:
        """The vector of one text, as `Database.set_embed_fn` wants it."""
        return self._model.embed([text])[0]


def to_counter(tokenizer: Any) -> Callable[[str], int]:
    """The checked counting function for the `tokenizer` option of a memory."""
    is_source = isinstance(tokenizer, str | bytes | bytearray | os.PathLike | Mapping)
    count = Tokenizer(tokenizer).count if is_source else getattr(tokenizer, "count", tokenizer)
    if not callable(count):
        raise invalid("a tokenizer must be a tokenizer.json, a function that counts, or an object with a count method")

    def checked(text: str) -> int:
        tokens = guarded("the tokenizer", count, text)
        if not hasattr(tokens, "__index__") or not 0 <= tokens < 2**53:
            raise invalid("a tokenizer must give a count")
        return int(tokens)

    return checked
