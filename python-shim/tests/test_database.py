import pickle
from array import array
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from types import SimpleNamespace
from uuid import uuid4

import numpy as np
import pytest
from support import fails, output, start_python, value

from coppice_memory import Database, MergeConflictError


def test_statement_calls(db):
    assert db.exec_mut("INSERT INTO notes VALUES ($1, $2), (2, NULL)", [1, "'; DROP TABLE notes"]) == 2
    result = db.query("TABLE notes")
    assert (result.columns, result.types, result.affected) == (["id", "body"], ["integer", "text"], 2)
    assert result.rows == list(result) == [{"id": 1, "body": "'; DROP TABLE notes"}, {"id": 2, "body": None}]
    assert db.query("SELECT 1 AS a, true AS a", row_mode="array").rows == [[1, True]]
    assert db.query("SELECT true, NULL, ARRAY[1]", row_mode="tuple", text=True).rows == [("t", None, "{1}")]
    assert db.query("SELECT FROM notes").rows == [{}, {}]
    assert [result.rows for result in db.exec("SELECT 1 AS a; DELETE FROM notes WHERE id = 1")] == [[{"a": 1}], []]
    statement = db.prepare("UPDATE notes SET body = $1 RETURNING body")
    assert (statement.exec_mut(["x"]), statement.query(["y"]).rows) == (1, [{"body": "y"}])
    assert list(statement.stream(["z"], row_mode="tuple")) == [("z",)]
    with fails("42P01"):
        db.prepare("TABLE missing")
    assert "CREATE TABLE" in db.dump()


def test_a_template_binds_its_values(db):
    part = SimpleNamespace(value="'); --", conversion=None, format_spec="")
    assert db.sql(SimpleNamespace(strings=("SELECT ", " AS a"), interpolations=(part,))).rows == [{"a": "'); --"}]
    with fails("22023"):
        db.sql("SELECT 1")


@pytest.mark.parametrize(
    ("sql_type", "given"),
    [
        ("boolean", True),
        ("bigint", -(2**63)),
        ("real", 0.1),
        ("float8", float("inf")),
        ("numeric", Decimal("12345678901234567890.000000000100")),
        ("text", "naïve 🌳"),
        ("bytea", b"\0\xff"),
        ("uuid", uuid4()),
        ("date", date.min),
        ("date", date.max),
        ("time", time(23, 59, 59, 999999)),
        ("timestamp", datetime.min),
        ("timestamp", datetime.max),
        ("timestamptz", datetime(1969, 7, 20, 15, 17, 40, 1, timezone(timedelta(hours=-5)))),
        ("interval", timedelta(days=-3, microseconds=7)),
        ("jsonb", {"a": [1, None, {"b": 2**70}], "é": 0.5}),
        ("jsonb", [1, "two", {"three": 3}]),
        ("int[]", [[1, None], [3, 4]]),
        ("int[]", []),
        ("numeric[]", [Decimal("1.50")]),
        ("vector", [0.5, -2.0]),
        ("int", None),
    ],
)
def test_values_come_back_as_they_went(db, sql_type, given):
    found = value(db, f"SELECT $1::{sql_type}", given)
    assert (found, type(found)) == (given, type(given))


def test_values_mean_the_same_in_sql(db):
    moment = datetime(2026, 5, 8, 12, tzinfo=timezone(timedelta(hours=2)))
    assert value(db, "SELECT $1 = timestamptz '2026-05-08 10:00Z'", moment)
    assert value(db, "SELECT $1 = date '1999-12-31'", date(1999, 12, 31))
    assert value(db, "SELECT $1", 10**30) == Decimal(10**30)
    assert value(db, "SELECT $1 ->> 'a'", {"a": "b"}) == "b"
    assert value(db, "SELECT $1::numeric", Decimal("NaN")).is_nan()


def test_what_python_has_no_value_for_comes_as_text(db):
    sql = "SELECT 'infinity'::date, timestamp '10000-01-01', date '0001-12-31 BC', interval '1 month', time '24:00'"
    expected = ("infinity", "10000-01-01 00:00:00", "0001-12-31 BC", "1 mon", "24:00:00")
    assert db.query(sql, row_mode="tuple").rows == [expected]


def test_arrays_and_numpy_scalars_bind(db):
    wide = np.array([1, 9, 2, 9], np.float32)
    for vector in (wide[::2], np.array([1.0, 2.0]), np.array([1, 2], ">f4"), np.array([1, 2]), array("f", [1, 2])):
        assert value(db, "SELECT $1::vector", vector) == [1, 2]
    assert value(db, "SELECT $1::float8[]", np.array([0.1])) == [0.1]
    scalars = [np.int64(3), np.float32(0.5), np.bool_(True), np.datetime64("2026-01-02T03:04:05", "ns")]
    found = db.query("SELECT $1, $2, $3, $4", scalars, row_mode="tuple").rows
    assert found == [(3, 0.5, True, datetime(2026, 1, 2, 3, 4, 5))]


def test_numpy_is_not_needed():
    code = "sys.modules['numpy'] = None; print(Database.open().query('SELECT $1::vector AS v', [[1, 2]]).rows)"
    assert output(start_python(code)) == "[{'v': [1.0, 2.0]}]\n"


def test_bad_arguments_are_refused_and_the_handle_goes_on(db):
    endless = []
    endless.append(endless)
    for code, params in [
        ("22023", "a"),
        ("22023", [object()]),
        ("22023", [{"a": float("nan")}]),
        ("22023", [{1, 2}]),
        ("22021", ["\ud800"]),
        ("22021", ["\0"]),
        ("54000", endless),
    ]:
        with fails(code):
            db.query("SELECT $1::text", params)
    for call in (
        lambda: db.query(None),
        lambda: db.query("SELECT 1", row_mode="set"),
        lambda: db.begin(isolation="chaos"),
        lambda: db.set_embed_fn(3),
        lambda: Database.open(""),
        lambda: Database.open_from_snapshot("text"),
    ):
        with fails("22023"):
            call()
    assert value(db, "SELECT 1") == 1


def test_errors_carry_their_fields_even_when_pickled(db):
    with fails("42703") as caught:
        db.query("SELECT 'é', missing FROM notes")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.code, copy.position) == (type(caught.value), "42703", 13)


def test_a_merge_conflict_lists_the_cells(db):
    db.exec("INSERT INTO notes VALUES (1, 'base'); CREATE BRANCH b; UPDATE notes SET body = 'ours'")
    db.connect(branch="b").exec_mut("UPDATE notes SET body = 'theirs'")
    with pytest.raises(MergeConflictError) as caught:
        db.exec_mut("MERGE BRANCH b")
    [it] = caught.value.conflicts
    assert (it.key, it.column, it.base, it.parent, it.branch) == ({"id": 1}, "body", "base", "ours", "theirs")


def test_with_commits_or_rolls_back(db):
    with db.transaction() as transaction:
        transaction.exec_mut("INSERT INTO notes VALUES (1)")
        assert value(db, "SELECT count(*) FROM notes") == 0
    with pytest.raises(KeyError), db.begin() as transaction:
        transaction.exec_mut("INSERT INTO notes VALUES (2)")
        raise KeyError
    with db.begin() as transaction:
        transaction.exec_mut("INSERT INTO notes VALUES (3)")
        transaction.rollback()
    with fails("25P01"):
        transaction.query("SELECT 1")
    with fails("25P02"), db.begin() as transaction, fails("22012"):
        transaction.exec("INSERT INTO notes VALUES (4); SELECT 1 / 0")
    assert db.transaction(lambda transaction: transaction.exec_mut("INSERT INTO notes VALUES (5)")) == 1
    with pytest.raises(ZeroDivisionError):
        db.transaction(lambda transaction: transaction.exec_mut("INSERT INTO notes VALUES (6)") / 0)
    assert value(db, "SELECT array_agg(id) FROM notes") == [1, 5]


def test_the_first_of_two_writers_wins(db):
    db.exec_mut("INSERT INTO notes VALUES (1)")
    first, second = db.begin(), db.begin(isolation="serializable")
    for transaction in (first, second):
        transaction.exec_mut("UPDATE notes SET body = 'mine'")
    first.commit()
    with fails("40001"):
        second.commit()


def test_a_cursor_reads_its_own_snapshot(db):
    db.exec_mut("INSERT INTO notes SELECT generate_series(1, 600)")
    with db.stream("SELECT id FROM notes ORDER BY id") as cursor:
        db.exec_mut("DELETE FROM notes")
        assert (cursor.columns, cursor.next()) == (["id"], {"id": 1})
        assert [row["id"] for row in cursor] == list(range(2, 601))
        assert cursor.next() is None


def test_closing_a_handle_closes_only_itself_unless_it_opened_the_store(db):
    first, second, transaction = db.connect(), db.connect(), db.begin()
    first.close()
    assert value(second, "SELECT 1") == 1
    db.close()
    for call in (first.flush, second.dump, db.export_snapshot, transaction.commit):
        with fails("08003"):
            call()
    second.close()


def test_embed_calls_back_and_reports_what_went_wrong(db):
    db.set_embed_fn(lambda text: np.array([len(text), 1]))
    assert value(db, "SELECT embed('abc')") == [3, 1]
    db.set_embed_fn(lambda text: 1 / 0)
    with fails("38000") as caught:
        db.query("SELECT embed('a')")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    for code, embed in [("22023", str.upper), ("55006", db.query), ("55006", lambda _: db.close()), ("55000", None)]:
        db.set_embed_fn(embed)
        with fails(code):
            db.query("SELECT embed('SELECT 1')")
