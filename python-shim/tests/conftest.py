import json
import struct

import pytest

from coppice_memory import Database, Memory


@pytest.fixture
def db():
    with Database.open() as db:
        db.exec("CREATE TABLE notes (id int PRIMARY KEY, body text)")
        yield db


@pytest.fixture
def memory():
    with Memory.open() as memory:
        yield memory


@pytest.fixture
def model(tmp_path):
    """The files of a tiny static model, in which pets lie on one axis and food on another."""
    rows = {"[UNK]": (0, 0, 1), "cat": (1, 0, 0), "kitten": (1, 0.1, 0), "soup": (0, 1, 0), "stew": (0.1, 1, 0)}
    vocabulary = {"type": "WordLevel", "vocab": {word: id for id, word in enumerate(rows)}, "unk_token": "[UNK]"}
    tokenizer, weights = tmp_path / "tokenizer.json", tmp_path / "model.safetensors"
    tokenizer.write_text(json.dumps({"pre_tokenizer": {"type": "Whitespace"}, "model": vocabulary}))
    data = b"".join(struct.pack("<3f", *row) for row in rows.values())
    header = json.dumps({"embeddings": {"dtype": "F32", "shape": [5, 3], "data_offsets": [0, len(data)]}}).encode()
    weights.write_bytes(struct.pack("<Q", len(header)) + header + data)
    return tokenizer, weights
