"""Prepared statements and cursors."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from threading import RLock
from typing import TYPE_CHECKING, Any, Literal

from ._errors import invalid

if TYPE_CHECKING:
    from ._native import Batches, Result, Statements

RowMode = Literal["object", "array", "tuple"]


class Cursor:
    """A query's rows, read on demand. Closing it, or reading to its end, releases its snapshot."""

    columns: list[str]
    """The names of the columns."""

    def __init__(self, batches: Batches) -> None:
        first = batches.fetch()
        self.columns = first.columns
        self._batches: Batches | None = batches
        self._rows = deque(first.rows)
        self._lock = RLock()

    def next(self) -> Any:
        """The next row, or `None` at the end."""
        with self._lock:
            if not self._rows and self._batches is not None:
                batches, self._batches = self._batches, None
                self._rows.extend(batches.fetch().rows)
                self._batches = batches if self._rows else None
            return self._rows.popleft() if self._rows else None

    def close(self) -> None:
        """Drops the rows that are left."""
        with self._lock:
            self._batches = None
            self._rows.clear()

    def __iter__(self) -> Cursor:
        return self

    def __next__(self) -> Any:
        row = self.next()
        if row is None:
            raise StopIteration
        return row

    def __enter__(self) -> Cursor:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Statement:
    """A statement to run many times, on the handle that prepared it."""

    def __init__(self, handle: Statements, sql: str) -> None:
        self._handle, self._sql = handle, sql

    def query(
        self, params: Sequence[object] | None = None, *, row_mode: RowMode | None = None, text: bool = False
    ) -> Result:
        """Gives its rows."""
        return self._handle.query(self._sql, params, row_mode=row_mode, text=text)

    def exec_mut(self, params: Sequence[object] | None = None) -> int:
        """Gives how many rows it affected."""
        return self._handle.exec_mut(self._sql, params)

    def stream(
        self, params: Sequence[object] | None = None, *, row_mode: RowMode | None = None, text: bool = False
    ) -> Cursor:
        """Gives a cursor over its rows."""
        return self._handle.stream(self._sql, params, row_mode=row_mode, text=text)


def split_template(template: Any) -> tuple[str, list[object]]:
    """The SQL and the parameters of a template string."""
    if not hasattr(template, "interpolations"):
        raise invalid("sql takes a template string", 'Write t"…", or call query(text, params).')
    if any(part.conversion or part.format_spec for part in template.interpolations):
        raise invalid("a parameter cannot have a conversion or a format")
    first, *rest = template.strings
    sql = first + "".join(f"${number}{text}" for number, text in enumerate(rest, 1))
    return sql, [part.value for part in template.interpolations]
