"""DB-API 2.0 (PEP 249), for `pandas.read_sql` and the like.

Parameters are `%s` or `%(name)s`, with `%%` for a percent sign, as in psycopg. `$1` works too.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from itertools import islice
from threading import RLock
from typing import Any, NamedTuple

from ._errors import (
    CoppiceError,
    DatabaseError,
    DataError,
    IntegrityError,
    InterfaceError,
    InternalError,
    NotSupportedError,
    OperationalError,
    ProgrammingError,
    from_report,
    invalid,
)
from ._native import Database, Result

__all__ = [
    "BINARY",
    "DATETIME",
    "NUMBER",
    "ROWID",
    "STRING",
    "Binary",
    "Connection",
    "Cursor",
    "DataError",
    "DatabaseError",
    "Date",
    "DateFromTicks",
    "Error",
    "IntegrityError",
    "InterfaceError",
    "InternalError",
    "NotSupportedError",
    "OperationalError",
    "ProgrammingError",
    "Time",
    "TimeFromTicks",
    "Timestamp",
    "TimestampFromTicks",
    "Warning",
    "apilevel",
    "connect",
    "paramstyle",
    "threadsafety",
]

apilevel = "2.0"
threadsafety = 2
paramstyle = "pyformat"

Error = CoppiceError


class Warning(Exception):
    """PEP 249 asks for it. Coppice never raises it."""


Date, Time, Timestamp, Binary = date, time, datetime, bytes
DateFromTicks, TimestampFromTicks = date.fromtimestamp, datetime.fromtimestamp


def TimeFromTicks(ticks: float) -> time:
    """The local time of day at a Unix time."""
    return datetime.fromtimestamp(ticks).time()


class _TypeGroup:
    """Equal to the type code of each of its members."""

    def __init__(self, *names: str) -> None:
        self._names = names

    def __eq__(self, other: object) -> bool:
        return other is self or other in self._names

    def __hash__(self) -> int:
        return hash(self._names)


STRING = _TypeGroup("text", "character varying", "character")
BINARY = _TypeGroup("bytea")
NUMBER = _TypeGroup("smallint", "integer", "bigint", "real", "double precision", "numeric")
DATETIME = _TypeGroup(
    "date", "time without time zone", "timestamp without time zone", "timestamp with time zone", "interval"
)
ROWID = _TypeGroup()

_Parameters = Sequence[object] | Mapping[str, object]

# Quoted text and comments come first, so that what looks like a placeholder inside them is passed over.
_TOKEN = re.compile(
    r"""(?P<quoted> (?<!\w)[eE]'(?:[^'\\]|\\.|'')*' | '[^']*' | "[^"]*" | --[^\n]* | /\*.*?\*/
                  | (?<![\w$]) \$(?P<tag>(?:[^\W\d]\w*)?)\$ .*? \$(?P=tag)\$ )
      | (?P<numbered> (?<![\w$]) \$\d+ ) | %% | (?P<placeholder> %(?:\((?P<name>[^)]*)\))?s )""",
    re.VERBOSE | re.DOTALL,
)


def _bind(sql: str, parameters: _Parameters) -> tuple[str, list[object]]:
    """The statement with numbered placeholders, and their values."""
    if not isinstance(sql, str) or isinstance(parameters, str | bytes) or not isinstance(parameters, Iterable):
        raise invalid("execute takes SQL text, and a sequence or a mapping of parameters")
    is_named = isinstance(parameters, Mapping)
    if not is_named and any(token["numbered"] for token in _TOKEN.finditer(sql)):
        return sql, list(parameters)
    numbers: dict[Any, int] = {}

    def replace(token: re.Match[str]) -> str:
        if not token["placeholder"]:
            return token[0].replace("%%", "%")
        name = token["name"]
        if is_named != (name is not None):
            raise from_report("42P02", "%s takes a sequence of parameters, and %(name)s a mapping")
        if is_named and name not in parameters:
            raise from_report("42P02", f'there is no parameter "{name}"')
        return f"${numbers.setdefault(name if is_named else len(numbers), len(numbers) + 1)}"

    numbered = _TOKEN.sub(replace, sql)
    return numbered, [parameters[name] for name in numbers] if is_named else list(parameters)


class _Column(NamedTuple):
    name: str
    type_code: str
    display_size: None = None
    internal_size: None = None
    precision: None = None
    scale: None = None
    null_ok: None = None


def connect(source: Database | str | os.PathLike[str] | None = None, *, autocommit: bool = False) -> Connection:
    """A connection to an open `Database`, on its branch; or to the store in a file; or to a new one in memory."""
    return Connection(source.connect() if isinstance(source, Database) else Database.open(source), autocommit)


class Connection:
    """A handle of its own. Unless `autocommit` is set, its first statement begins a transaction.

    `with` commits at the end, or rolls back on an exception, and leaves it open.
    """

    autocommit: bool
    """Branch statements need it, since they cannot run in a transaction."""

    def __init__(self, db: Database, autocommit: bool) -> None:
        self._db, self.autocommit = db, autocommit
        self._lock = RLock()

    def _run(self, sql: str, parameters: _Parameters | None) -> Result | None:
        with self._lock:
            if not self.autocommit and not self._db.in_transaction:
                self._db.exec_mut("BEGIN")
            if parameters is not None:
                return self._db.query(*_bind(sql, parameters), row_mode="tuple")
            return next(reversed(self._db.exec(sql, row_mode="tuple")), None)

    def cursor(self) -> Cursor:
        """A new cursor."""
        return Cursor(self)

    def execute(self, sql: str, parameters: _Parameters | None = None) -> Cursor:
        """Runs a statement on a new cursor."""
        return self.cursor().execute(sql, parameters)

    def commit(self) -> None:
        """Commits, and returns once that is durable. After a failed statement it rolls back and raises `25P02`."""
        with self._lock:
            if self._db.in_transaction:
                try:
                    # COMMIT alone would roll a failed transaction back without a word.
                    self._db.exec_mut("SELECT")
                finally:
                    self._db.exec_mut("COMMIT")
        self._db.flush()

    def rollback(self) -> None:
        """Discards the open transaction, if there is one."""
        with self._lock:
            if self._db.in_transaction:
                self._db.exec_mut("ROLLBACK")

    def close(self) -> None:
        """Discards the open transaction, and closes the store if `connect` opened it."""
        self._db.close()

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.commit()
        else:
            self.rollback()


class Cursor:
    """Runs statements, and holds the rows of the last as tuples."""

    description: list[_Column] | None = None
    """For each column its name and its SQL type's name; `None` after a statement that gives no rows."""
    rowcount = -1
    arraysize = 1

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._rows: Iterator[tuple[Any, ...]] = iter(())
        self._is_closed = False

    def _check_open(self) -> None:
        if self._is_closed:
            raise from_report("08003", "the cursor is closed")

    def execute(self, sql: str, parameters: _Parameters | None = None) -> Cursor:
        """Runs a statement. With no parameters it may be a script, of which the last statement gives the rows."""
        self._check_open()
        self.description, self.rowcount = None, -1
        if (result := self.connection._run(sql, parameters)) is not None:
            self.description = list(map(_Column, result.columns, result.types)) or None
            self.rowcount, self._rows = result.affected, iter(result.rows)
        return self

    def executemany(self, sql: str, rows: Iterable[_Parameters]) -> Cursor:
        """Runs a statement once for each set of parameters."""
        self._check_open()
        self.description, self.rowcount = None, sum(self.execute(sql, parameters).rowcount for parameters in rows)
        return self

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        self._check_open()
        if self.description is None:
            raise ProgrammingError("the last statement gave no rows to fetch", "24000")
        return self._rows

    def fetchone(self) -> tuple[Any, ...] | None:
        """The next row, or `None` at the end."""
        return next(iter(self), None)

    def fetchmany(self, size: int | None = None) -> list[tuple[Any, ...]]:
        """The next `size` rows, or `arraysize` of them."""
        return list(islice(self, max(0, self.arraysize if size is None else size)))

    def fetchall(self) -> list[tuple[Any, ...]]:
        """The rows that are left."""
        return list(self)

    def setinputsizes(self, sizes: object) -> None:
        """Has no effect, as PEP 249 allows."""

    def setoutputsize(self, size: object, column: object = None) -> None:
        """Has no effect, as PEP 249 allows."""

    def close(self) -> None:
        """Drops the rows that are left."""
        self._rows, self._is_closed = iter(()), True

    def __enter__(self) -> Cursor:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
