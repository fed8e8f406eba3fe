import json
import os
import subprocess
import sys
import zlib
from contextlib import contextmanager
from pathlib import Path

import pytest

import coppice_memory

ROOT = Path(__file__).resolve().parents[2]
SDK = ROOT / "js/dist/index.js"
needs_javascript = pytest.mark.skipif(not SDK.exists(), reason="js/dist is absent: run `make build`")


@contextmanager
def fails(code, match=None):
    with pytest.raises(coppice_memory.CoppiceError, match=match) as caught:
        yield caught
    assert caught.value.code == code, caught.value


def value(db, sql, *params):
    return db.query(sql, params, row_mode="tuple").rows[0][0]


def texts(records):
    return [record.text for record in records]


def letters(texts):
    """A stand-in for a model: texts are near if they share runs of three letters."""
    vectors = [[0.01] * 48 for _ in texts]
    for text, vector in zip(texts, vectors, strict=True):
        for at in range(len(text) - 2):
            vector[zlib.crc32(text[at : at + 3].lower().encode()) % 48] += 1
    return vectors


def start(*command):
    """A child process that imports this same copy of the package."""
    environment = {**os.environ, "PYTHONPATH": str(Path(coppice_memory.__file__).parents[1])}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(list(map(str, command)), env=environment, text=True, **pipes)


def output(child):
    try:
        printed = child.communicate(timeout=180)[0]
    finally:
        child.kill()
    assert child.returncode == 0
    return printed


def start_python(code, *arguments):
    return start(sys.executable, "-c", f"import sys; from coppice_memory import *\n{code}", *arguments)


def start_node(code, *arguments):
    prelude = f'import {{ Database, Memory }} from "{SDK.as_uri()}"; import fs from "node:fs";'
    helpers = "const args = process.argv.slice(1), print = (value) => console.log(JSON.stringify(value));"
    return start("node", "--input-type=module", "-e", prelude + helpers + code, *arguments)


def node(code, *arguments):
    return json.loads(output(start_node(code, *arguments)))
