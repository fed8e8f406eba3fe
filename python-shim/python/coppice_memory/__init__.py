"""Memory for AI agents, on an embedded PostgreSQL-dialect database with branches.

>>> memory = Memory.open()
>>> memory.remember("Dana is allergic to peanuts", scope="user/dana").status
'added'
>>> memory.recall("peanut", scope="user/dana")[0].text
'Dana is allergic to peanuts'

`Database` is the SQL underneath, and `coppice_memory.dbapi` the same through DB-API 2.0.
"""

import atexit as _atexit

from . import _native, dbapi
from ._embedders import Embedder
from ._errors import Conflict, CoppiceError, MergeConflictError
from ._memory import Memory
from ._models import StaticEmbedder, Tokenizer
from ._native import Database, Result, Transaction, __version__
from ._records import (
    BranchInfo,
    Change,
    Context,
    Diff,
    Entry,
    Explanation,
    Hit,
    MemoryRecord,
    Neighbourhood,
    Page,
    Progress,
    Remembered,
    Speculation,
    Where,
)
from ._statements import Cursor, Statement

__all__ = [
    "BranchInfo",
    "Change",
    "Conflict",
    "Context",
    "CoppiceError",
    "Cursor",
    "Database",
    "Diff",
    "Embedder",
    "Entry",
    "Explanation",
    "Hit",
    "Memory",
    "MemoryRecord",
    "MergeConflictError",
    "Neighbourhood",
    "Page",
    "Progress",
    "Remembered",
    "Result",
    "Speculation",
    "Statement",
    "StaticEmbedder",
    "Tokenizer",
    "Transaction",
    "Where",
    "__version__",
    "dbapi",
]

_atexit.register(_native.flush_all)
