import random
import time

from support import fails, output, start_python, texts, value

from coppice_memory import Database, Memory


def test_a_killed_writer_loses_nothing_acknowledged_and_keeps_no_lock(tmp_path):
    code = """
db = Database.open(sys.argv[1])
while True:
    n = db.query("SELECT count(*) / 2 + 1 AS n FROM pairs").rows[0]["n"]
    db.exec_mut("INSERT INTO pairs VALUES ($1), (-$1)", [n])
    db.checkpoint() if n % 3 == 0 else db.flush()
    print(n, flush=True)
"""
    with Database.open(tmp_path / "db") as db:
        db.exec("CREATE TABLE pairs (n int PRIMARY KEY)")
    pauses = random.Random(1)
    for _ in range(10):
        with start_python(code, tmp_path / "db") as writer:
            first = writer.stdout.readline()
            time.sleep(pauses.random() / 30)
            writer.kill()
            acknowledged = int((first + writer.stdout.read()).split()[-1])
        with Database.open(tmp_path / "db") as db:
            assert value(db, "SELECT max(n) >= $1 AND sum(n) = 0 AND count(*) = 2 * max(n) FROM pairs", acknowledged)


def test_a_full_disk_is_53100_and_a_later_flush_stores_everything(tmp_path):
    code = """
import os, resource
db = Database.open(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(sys.argv[1]) + 100, resource.RLIM_INFINITY))
db.exec("CREATE TABLE big AS SELECT repeat('x', 5000) AS body")
for call in (db.flush, db.checkpoint, db.close):
    try:
        call()
    except CoppiceError as error:
        print(error.code)
resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
db.exec("INSERT INTO big VALUES ('more')")
db.flush()
sys.stdout.flush()
os._exit(0)
"""
    assert output(start_python(code, tmp_path / "db")).split() == ["53100"] * 3
    with Database.open(tmp_path / "db") as db:
        assert value(db, "SELECT sum(length(body)) FROM big") == 5004


def test_exiting_stores_what_was_never_flushed(tmp_path):
    code = """
import ctypes
db = Database.open(sys.argv[1])
ctypes.pythonapi.Py_IncRef(ctypes.py_object(db))  # so that no finaliser does it
db.exec("CREATE TABLE late AS SELECT 1")
"""
    output(start_python(code, tmp_path / "db"))
    with Database.open(tmp_path / "db") as db:
        assert value(db, "TABLE late") == 1


def test_a_forked_child_cannot_write_the_file_or_release_its_lock(tmp_path):
    code = """
import os
def attempt(call):
    try:
        call()
    except CoppiceError as error:
        print(error.code, flush=True)
memory = Memory.open(sys.argv[1])
if os.fork() == 0:
    attempt(lambda: memory.remember("the child's"))
    sys.exit()
os.wait()
attempt(lambda: Memory.open(sys.argv[1]))
memory.remember("the parent's")
"""
    assert output(start_python(code, tmp_path / "db")).split() == ["55P03"] * 2
    with Memory.open(tmp_path / "db") as memory:
        assert texts(memory.list().items) == ["the parent's"]


def test_a_store_that_is_dropped_or_fails_to_open_is_released(tmp_path):
    Memory.open(tmp_path / "db", database="agent").remember("kept")
    with fails("22023"):
        Memory.open(tmp_path / "db", vector_index="flat")
    with Memory.open(tmp_path / "db", database="agent") as memory:
        assert texts(memory.list().items) == ["kept"]


def test_a_place_that_cannot_be_used_is_an_error(tmp_path):
    for storage in ("idb://agent", tmp_path, tmp_path / "missing/db"):
        with fails("58030"):
            Database.open(storage)
    with fails("XX001"):
        Database.open_from_snapshot(b"these bytes are not a snapshot of anything")
