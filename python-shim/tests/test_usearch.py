"""The same isolation, branch and filter checks for each vector index, against NumPy."""

import numpy as np
import pytest
from support import fails, letters, needs_javascript, node, texts, value

from coppice_memory import Database, Memory

ROWS, DIMENSIONS = 1200, 36
# Narrow, so that this many rows are searched through the graph rather than one by one.
NARROW = "SET hnsw.ef_search = 20"
INDEXES = [
    ("hnsw", "cosine", ""),
    ("usearch", "cosine", ", quantization = 'f16'"),
    ("usearch", "cosine", ", quantization = 'i8'"),
    ("usearch", "l2", ""),
    ("usearch", "ip", ""),
]
OPERATORS = {"cosine": "<=>", "l2": "<->", "ip": "<#>"}


def points(seed, count):
    """They are all of one length, so that every metric puts them in one order."""
    space = np.random.default_rng(0).standard_normal((6, DIMENSIONS))
    vectors = np.random.default_rng(seed).standard_normal((count, 6)) @ space
    return (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).astype(np.float32)


def put(handle, rows, ids, seed):
    """Gives the rows as they now are."""
    changed = dict(zip(ids, points(seed, len(ids)), strict=True))
    for row in changed.items():
        handle.exec_mut("INSERT INTO items VALUES ($1, $1 % 4, $2) ON CONFLICT (id) DO UPDATE SET v = $2", row)
    return {**rows, **changed}


def create(method, metric, options, scope="scope, "):
    db = Database.open()
    db.exec(f"CREATE TABLE items (id int PRIMARY KEY, scope int, v vector({DIMENSIONS})); {NARROW}")
    rows = put(db, {}, range(ROWS), seed=1)
    db.exec(f"CREATE INDEX ON items USING {method} ({scope}v vector_{metric}_ops) WITH (ef_construction = 32{options})")
    return db, rows


def assert_finds(found, rows):
    ids, vectors = np.array(list(rows)), np.array(list(rows.values()))
    hits = 0
    for query, nearest in zip(points(99, 20), found, strict=True):
        assert len(nearest) == 10 and set(nearest) <= rows.keys()
        hits += len(set(nearest) & set(ids[np.argsort(-vectors @ query)[:10]]))
    assert hits >= 190


def check(handle, metric, rows, condition="true", keep=lambda id: True):
    handle.exec(NARROW)
    sql = f"SELECT id FROM items WHERE {condition} ORDER BY v {OPERATORS[metric]} $1 LIMIT 10"
    assert "Ranked Index Search" in str(handle.query(f"EXPLAIN {sql}", [points(0, 1)[0]]).rows)
    found = [[row["id"] for row in handle.query(sql, [query])] for query in points(99, 20)]
    assert_finds(found, {id: vector for id, vector in rows.items() if keep(id)})


@pytest.mark.parametrize(("method", "metric", "options"), INDEXES)
def test_each_reader_finds_its_own_rows(method, metric, options):
    db, original = create(method, metric, options)
    db.exec("CREATE BRANCH plan")
    plan, reader, writer = db.connect(branch="plan"), db.begin(), db.begin()
    check(reader, metric, original)
    uncommitted = put(writer, original, range(0, ROWS, 9), seed=2)
    check(writer, metric, uncommitted)
    on_plan = put(plan, original, range(1, ROWS + 300, 9), seed=3)
    db.exec_mut("DELETE FROM items WHERE id % 9 = 2")
    on_main = {id: vector for id, vector in original.items() if id % 9 != 2}
    for handle, rows in [(db, on_main), (plan, on_plan), (reader, original)]:
        check(handle, metric, rows)
    writer.rollback()

    check(db, metric, on_main, "id % 50 < 1", lambda id: id % 50 < 1)
    check(db, metric, on_main, "scope IN (0, 1, 3)", lambda id: id % 4 != 2)
    check(Database.open_from_snapshot(db.export_snapshot()).connect(branch="plan"), metric, on_plan)
    db.exec("MERGE BRANCH plan")
    check(db, metric, {id: vector for id, vector in on_plan.items() if id % 9 != 2})


def test_a_graph_that_is_mostly_stale_is_replaced_without_harm_to_older_readers():
    db, original = create("usearch", "cosine", "")
    reader, rows = db.begin(), original
    check(reader, "cosine", original)
    for seed in (2, 3):
        rows = put(db, rows, range(ROWS), seed)
    check(db, "cosine", rows)
    check(reader, "cosine", original)


def test_recall_holds_when_rows_are_replaced_between_reopenings():
    db, rows = create("usearch", "cosine", "")
    for seed in range(2, 5):
        rows = put(db, rows, [id for id in rows if id % 3 != seed % 3], seed)
        check(db, "cosine", rows)
        db = Database.open_from_snapshot(db.export_snapshot())
        check(db, "cosine", rows)


def test_i8_needs_the_cosine_metric(db):
    with fails("22023", "vector_cosine_ops"):
        db.exec(
            "CREATE TABLE t (v vector(3)); CREATE INDEX ON t USING usearch (v vector_l2_ops) WITH (quantization=i8)"
        )


def test_a_memory_keeps_its_choice_of_index(tmp_path):
    with Memory.open(tmp_path / "db", embedder=letters, vector_index="usearch") as memory:
        memory.remember(["photosynthesis", "quarterback"])
    with Memory.open(tmp_path / "db", embedder=letters) as memory:
        assert texts(memory.recall("synthesizer", k=1)) == ["photosynthesis"]
        assert "USING usearch" in memory.db.dump()


@needs_javascript
@pytest.mark.parametrize("scope", ["", "scope, "])
def test_hnsw_takes_its_place_in_javascript_and_gives_it_back(tmp_path, scope):
    db, original = create("usearch", "cosine", "", scope)
    db.exec("CREATE BRANCH plan; DELETE FROM items WHERE id % 9 = 2")
    on_plan = put(db.connect(branch="plan"), original, range(1, ROWS + 300, 9), seed=3)
    on_main = {id: vector for id, vector in original.items() if id % 9 != 2}
    (tmp_path / "db").write_bytes(db.export_snapshot())
    code = """
      const db = await Database.open({ storage: args[0] });
      print(["main", "plan"].map((branch) => {
        db.exec(`SET branch = '${branch}'; SET hnsw.ef_search = 10`);
        const sql = "SELECT id FROM items ORDER BY v <=> $1 LIMIT 10";
        return JSON.parse(args[1]).map((query) => db.query(sql, [query]).rows.map((row) => row.id));
      }));
      db.exec("INSERT INTO items VALUES (-1, 0, NULL)");
      await db.checkpoint();
      await db.close();
    """
    for found, rows in zip(node(code, tmp_path / "db", points(99, 20).tolist()), (on_main, on_plan), strict=True):
        assert_finds(found, rows)
    assert (tmp_path / "db").stat().st_size < 2 * len(db.export_snapshot())
    with Database.open(tmp_path / "db") as db:
        check(db, "cosine", on_main)
        check(db.connect(branch="plan"), "cosine", on_plan)
        assert value(db.connect(branch="plan"), "SELECT min(id) FROM items") == -1
