import sys
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

from support import fails, letters, output, start_python, value

from coppice_memory import Embedder, Memory


def test_other_threads_run_during_a_statement(db):
    def spin():
        started.set()
        with fails("57014"):
            db.exec("SET statement_timeout = 1000; SELECT count(*) FROM generate_series(1, 1e15::bigint)")

    started, interval = Event(), sys.getswitchinterval()
    # The GIL now changes hands only when it is let go.
    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor() as pool:
            spinning = pool.submit(spin)
            started.wait()
            assert not spinning.done()
            spinning.result()
    finally:
        sys.setswitchinterval(interval)


def test_threads_share_a_memory_and_embed_at_the_same_time(tmp_path):
    together = Barrier(4, timeout=60)

    def embed(texts):
        together.wait()
        return letters(texts)

    embedder = Embedder(embed, name="letters", dimensions=48)
    with Memory.open(tmp_path / "db", embedder=embedder) as memory, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: memory.remember(f"version {number}", key="fact"), range(20)))
    with Memory.open(tmp_path / "db") as memory:
        assert (len(memory.history("fact")), len(memory.list().items)) == (20, 1)


def test_a_handle_can_be_used_dropped_and_closed_while_another_thread_is_called_back(db):
    def embed(_):
        inside.set()
        time.sleep(0.1)
        return [1]

    inside, others = Event(), [db.connect()]
    others[0].exec("CREATE TEMPORARY TABLE scratch (id int)")
    db.set_embed_fn(embed)
    with ThreadPoolExecutor() as pool:
        for meanwhile in (lambda: db.exec_mut("INSERT INTO notes VALUES (1)"), others.clear, db.close):
            inside.clear()
            embedding = pool.submit(value, db, "SELECT embed('a')")
            assert inside.wait(60)
            meanwhile()
            assert embedding.result(60) == [1]


def test_the_interpreter_exits_while_a_daemon_thread_is_at_work():
    code = """
import threading
db, started = Database.open(), threading.Event()
def work():
    while True:
        db.query("SELECT 1")
        started.set()
threading.Thread(target=work, daemon=True).start()
print(started.wait())
"""
    assert output(start_python(code)) == "True\n"
