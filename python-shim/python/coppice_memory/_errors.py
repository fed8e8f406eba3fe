"""Exceptions. The subclasses are those of DB-API 2.0, chosen by the class of the SQLSTATE."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


class CoppiceError(Exception):
    """Every failure that Coppice reports."""

    code: str
    """PostgreSQL's SQLSTATE, such as `"23505"`."""
    message: str
    detail: str | None
    """Further facts, such as the duplicate key."""
    hint: str | None
    """What to do next."""
    position: int | None
    """The place in the SQL text, counting characters from 1."""

    def __init__(
        self,
        message: str,
        code: str = "XX000",
        detail: str | None = None,
        hint: str | None = None,
        position: int | None = None,
    ) -> None:
        super().__init__(message)
        self.message, self.code, self.detail, self.hint, self.position = message, code, detail, hint, position

    def __str__(self) -> str:
        notes = [f"{label}: {note}" for label, note in (("DETAIL", self.detail), ("HINT", self.hint)) if note]
        return "\n".join([self.message, *notes])


class InterfaceError(CoppiceError):
    """A handle or cursor was used after it was closed."""


class DatabaseError(CoppiceError):
    """The database refused something."""


class DataError(DatabaseError):
    """A value or an argument is wrong."""


class IntegrityError(DatabaseError):
    """A constraint is violated."""


class InternalError(DatabaseError):
    """The transaction is in the wrong state, or stored bytes are damaged."""


class NotSupportedError(DatabaseError):
    """Coppice lacks the feature."""


class OperationalError(DatabaseError):
    """A conflict, a limit, a lock or a fault of the storage."""


class ProgrammingError(DatabaseError):
    """The SQL is wrong."""


@dataclass(frozen=True, slots=True)
class Conflict:
    """One reason why a merge or rebase was refused. A side that has no such row or value has `None`."""

    table: str
    key: dict[str, Any] | None
    """The row's primary key, by column; `None` for a conflict in the schema."""
    column: str | None
    """`None` when the whole row or object is in conflict."""
    reason: str
    base: Any
    parent: Any
    branch: Any


class MergeConflictError(OperationalError):
    """A merge or rebase that was refused, and changed nothing. Its code is `40001`."""

    conflicts: Sequence[Conflict] = ()


_BY_CLASS: dict[str, type[CoppiceError]] = {
    "08": InterfaceError,
    "0A": NotSupportedError,
    "22": DataError,
    "23": IntegrityError,
    **dict.fromkeys(["24", "25", "2B", "38", "3B", "XX"], InternalError),
    **dict.fromkeys(["21", "26", "3D", "3F", "42", "44"], ProgrammingError),
    **dict.fromkeys(["40", "53", "54", "55", "57", "58"], OperationalError),
}

_ConflictReport = tuple[str, str | None, str | None, str, str | None, str | None, str | None]


def _parse(text: str | None) -> Any:
    return None if text is None else json.loads(text)


def from_report(
    code: str,
    message: str,
    detail: str | None = None,
    hint: str | None = None,
    position: int | None = None,
    conflicts: Sequence[_ConflictReport] = (),
) -> CoppiceError:
    """The exception for an error as the native side hands it over."""
    if not conflicts:
        return _BY_CLASS.get(code[:2], DatabaseError)(message, code, detail, hint, position)
    error = MergeConflictError(message, code, detail, hint, position)
    error.conflicts = [
        Conflict(table, _parse(key), column, reason, _parse(base), _parse(parent), _parse(branch))
        for table, key, column, reason, base, parent, branch in conflicts
    ]
    return error


def invalid(message: str, hint: str | None = None) -> CoppiceError:
    """An argument that the caller got wrong."""
    return from_report("22023", message, hint=hint)
