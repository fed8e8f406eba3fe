from decimal import Decimal

import pandas as pd
import pytest
from support import fails, value

from coppice_memory import dbapi


@pytest.mark.filterwarnings("ignore:pandas only supports SQLAlchemy")
def test_pandas_reads_sql(db):
    db.exec_mut("INSERT INTO notes SELECT n, 'note ' || n FROM generate_series(1, 5) n")
    connection = dbapi.connect(db)
    frame = pd.read_sql("SELECT *, now() AS at FROM notes WHERE id > %(least)s", connection, params={"least": 3})
    assert frame[["id", "body"]].to_dict("list") == {"id": [4, 5], "body": ["note 4", "note 5"]}
    assert str(frame["at"].dt.tz) == "UTC"
    assert [len(chunk) for chunk in pd.read_sql("TABLE notes", connection, chunksize=2)] == [2, 2, 1]
    assert connection.execute("SELECT %s::timestamp", [pd.NaT]).fetchone() == (None,)


@pytest.mark.parametrize(
    ("sql", "parameters", "row"),
    [
        ("SELECT %s + 1, 7 %% 4, '%s', 'a%%' -- %s", [1], (2, 3, "%s", "a%")),
        ("SELECT %(a)s::int, %(b)s::int, %(a)s::int", {"b": 2, "a": 1, "unused": 0}, (1, 2, 1)),
        ("SELECT $1::int % 4, '%%'", (7,), (3, "%%")),
        ("SELECT $q$ $1 %s $q$, E'\\'%s', '{\"a\": 1}'::jsonb ? %s", ["a"], (" $1 %s ", "'%s", True)),
        ("SELECT 1; SELECT '%%'", None, ("%%",)),
    ],
)
def test_placeholders(sql, parameters, row):
    assert dbapi.connect().execute(sql, parameters).fetchall() == [row]


def test_a_cursor_describes_and_fetches(db):
    cursor = dbapi.connect(db).cursor()
    cursor.executemany("INSERT INTO notes VALUES (%s, 'x')", [(id,) for id in range(4)])
    assert (cursor.rowcount, cursor.description) == (4, None)
    with pytest.raises(dbapi.ProgrammingError):
        cursor.fetchone()
    cursor.execute("SELECT id, 1.5 AS n, body::varchar, now(), ''::bytea FROM notes ORDER BY id")
    types = [dbapi.NUMBER, dbapi.NUMBER, dbapi.STRING, dbapi.DATETIME, dbapi.BINARY]
    assert [column[1] for column in cursor.description] == types
    assert cursor.fetchone()[:2] == (0, Decimal("1.5"))
    assert (len(cursor.fetchmany()), len(cursor.fetchall()), cursor.fetchone()) == (1, 2, None)
    with fails("42P02"):
        cursor.execute("SELECT %(a)s", {})
    cursor.close()
    with pytest.raises(dbapi.InterfaceError):
        cursor.execute("SELECT 1")


def test_nothing_is_committed_until_commit(db):
    connection = dbapi.connect(db)
    with connection:
        connection.execute("INSERT INTO notes VALUES (1)")
        assert value(db, "SELECT count(*) FROM notes") == 0
    connection.execute("INSERT INTO notes VALUES (2)")
    with pytest.raises(dbapi.IntegrityError):
        connection.execute("INSERT INTO notes VALUES (1)")
    with fails("25P02"):
        connection.commit()
    connection.execute("INSERT INTO notes VALUES (3)")
    connection.close()
    dbapi.connect(db, autocommit=True).execute("INSERT INTO notes VALUES (4)")
    assert value(db, "SELECT array_agg(id) FROM notes") == [1, 4]
