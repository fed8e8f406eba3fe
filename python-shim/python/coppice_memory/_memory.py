"""`Memory`. What each call means is decided on the native side; this names its arguments and runs the callbacks."""

from __future__ import annotations

import builtins
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat, TypeVar, overload

from ._callbacks import check_callable, guarded, synchronous
from ._embedders import Embedder, to_embedder
from ._errors import CoppiceError, invalid
from ._models import to_counter
from ._native import Database, memory_call
from ._records import (
    BranchInfo,
    Context,
    Diff,
    Entry,
    Hit,
    MemoryRecord,
    Neighbourhood,
    OnConflict,
    Page,
    Patch,
    Progress,
    Remembered,
    Speculation,
    Time,
    Vector,
    Where,
    camel_case,
    options,
    read,
    to_entry,
)
from ._values import to_json

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
Extract = Callable[[Entry], Iterable[str | Entry] | None]


@dataclass
class _Shared:
    """What a memory has in common with its branches."""

    embedder: Embedder | None
    count: Callable[[str], int] | None
    extract: Extract | None
    vector_index: str | None


def _use_database(db: Database, name: str) -> None:
    quoted = '"' + name.replace('"', '""') + '"'
    if not db.query("SELECT 1 FROM databases() WHERE name = $1", [name]).rows:
        db.exec_mut(f"CREATE DATABASE {quoted}")
    db.exec_mut(f"USE {quoted}")


class Memory:
    """What an agent remembers, on one branch of a store. A write returns once it is durable. Threads may share it.

    `with` closes it. On a branch from `explore_branch`, it first commits the branch, or discards it on an exception.
    """

    db: Database
    """The handle on this memory's branch: the raw SQL escape hatch."""

    def __init__(self, db: Database, shared: _Shared, *, owns_handle: bool, parent: Memory | None = None) -> None:
        """Use `Memory.open`."""
        self.db, self._shared, self._owns_handle, self._parent = db, shared, owns_handle, parent

    @classmethod
    def open(
        cls,
        storage: str | os.PathLike[str] | None = None,
        *,
        embedder: object = None,
        tokenizer: object = None,
        database: Database | str | None = None,
        extract: Extract | None = None,
        vector_index: Literal["hnsw", "usearch"] | None = None,
    ) -> Memory:
        """Opens the store in the file `storage`, creating it if it is new. With no arguments it works in memory.

        embedder: a function from texts to vectors, an `Embedder`, or an object with `embed` or `encode`.
        tokenizer: makes `context` exact. A `tokenizer.json`, a function that counts, or an object with `count`.
        database: an open handle to work through, which stays the caller's to close; or a database's name.
        extract: draws facts from each new entry. They are stored with it, and derived from it.
        vector_index: `"usearch"` suits large collections. The store keeps the choice.
        """
        if extract is not None:
            check_callable(extract, "extract")
        if not isinstance(database, Database | str | None):
            raise invalid("database must be an open Database, or the name of one")
        if isinstance(database, Database) and storage is not None:
            raise invalid("storage cannot be given with a Database that is already open")
        model = None if embedder is None else to_embedder(embedder)
        shared = _Shared(model, None if tokenizer is None else to_counter(tokenizer), extract, vector_index)
        db = database if isinstance(database, Database) else Database.open(storage)
        memory = cls(db, shared, owns_handle=db is not database)
        try:
            if isinstance(database, str):
                _use_database(db, database)
            memory._write("open")
            if model is not None:
                memory.reembed(model)
        except BaseException:
            # The first failure is the one to report.
            with suppress(CoppiceError):
                memory.close()
            raise
        return memory

    def _call(self, request: object, embedder: Embedder | None = None) -> Any:
        embedder = embedder or self._shared.embedder
        model = embedder and {"name": embedder.name, "dimensions": embedder.dimensions}
        config = to_json({"model": model, "vectorIndex": self._shared.vector_index}, "an option")
        embed = embedder._embed_bytes if embedder else None
        return json.loads(memory_call(self.db, config, to_json(request, "an argument"), embed, self._shared.count))

    def _write(self, request: object, embedder: Embedder | None = None) -> Any:
        reply = self._call(request, embedder)
        self.db.flush()
        return reply

    @property
    def name(self) -> str:
        """The name of this memory's branch."""
        return str(self.db.query("SELECT current_setting('branch') AS name").rows[0]["name"])

    @overload
    def remember(self, entry: str | Entry | None = None, /, **fields: Unpack[Entry]) -> Remembered: ...  # type: ignore[overload-overlap]
    @overload
    def remember(self, entry: Iterable[str | Entry], /, **fields: Unpack[Entry]) -> builtins.list[Remembered]: ...
    def remember(self, entry: Any = None, /, **fields: Any) -> Remembered | builtins.list[Remembered]:
        """Stores an entry, or all of several entries or none. Keyword arguments fill in what an entry lacks."""
        is_one = isinstance(entry, str | Mapping) or not isinstance(entry, Iterable)
        given = [{} if entry is None else entry] if is_one else entry
        entries = [to_entry(item, fields) for item in given]
        request = [camel_case(item) for item in entries]
        if self._shared.extract is not None:
            for item, sent, is_known in zip(entries, request, self._call({"known": request}), strict=True):
                if not is_known and not sent.get("derivedFrom"):
                    sent["extracted"] = guarded("extract", self._extract, item)
        outcomes = [read(Remembered, outcome) for outcome in self._write({"remember": request})]
        return outcomes[0] if is_one else outcomes

    def _extract(self, entry: Any) -> builtins.list[dict[str, Any]]:
        facts = synchronous(self._shared.extract and self._shared.extract(entry), "extract") or []
        if isinstance(facts, str | Mapping) or not isinstance(facts, Iterable):
            raise invalid("extract must give a list of entries")
        return [camel_case(to_entry(fact, {})) for fact in facts]

    def recall(
        self,
        query: str,
        *,
        scope: str | None = None,
        k: int | None = None,
        where: Where | None = None,
        as_of: Time | None = None,
        vector: Vector | None = None,
        explain: bool = False,
    ) -> builtins.list[Hit]:
        """The `k` memories (10 unless given) that best answer `query`, which may be any text, best first.

        `scope` is `"default"` unless given, and covers those below it. `as_of` recalls what was true then.
        """
        recall = options(query=query, scope=scope, k=k, where=where, as_of=as_of, vector=vector, explain=explain)
        return [read(Hit, hit) for hit in self._call({"recall": recall})]

    def context(
        self,
        query: str,
        *,
        budget: int,
        scope: str | None = None,
        k: int | None = None,
        where: Where | None = None,
        as_of: Time | None = None,
        vector: Vector | None = None,
        explain: bool = False,
    ) -> Context:
        """The best memories as text for a prompt, never over `budget` tokens."""
        recall = options(query=query, scope=scope, k=k, where=where, as_of=as_of, vector=vector, explain=explain)
        return read(Context, self._call({"context": {"recall": recall, "budget": budget}}))

    def get(self, id: str) -> MemoryRecord | None:
        """A memory, even if it is superseded or expired."""
        record = self._call({"get": id})
        return None if record is None else read(MemoryRecord, record)

    def update(self, id: str, patch: Patch | None = None, /, **fields: Unpack[Patch]) -> MemoryRecord:
        """Corrects a memory in place. It keeps its id and all that is left out; `None` clears a field."""
        if not isinstance(patch, Mapping | None):
            raise invalid("a patch must be a dict")
        return read(MemoryRecord, self._write({"update": {"id": id, "patch": camel_case({**(patch or {}), **fields})}}))

    def list(
        self,
        *,
        scope: str | None = None,
        where: Where | None = None,
        limit: int | None = None,
        cursor: str | None = None,
    ) -> Page:
        """A page of the memories that are neither superseded nor expired, in the order remembered."""
        return read(Page, self._call({"list": options(scope=scope, where=where, limit=limit, cursor=cursor)}))

    def forget(self, id: str | None = None, *, scope: str | None = None, where: Where | None = None) -> int:
        """Removes one memory, or all that match in a scope and below it, with earlier versions. Gives how many."""
        if (id is None) == (scope is None) or (id is not None and where is not None):
            raise invalid("forget takes an id, or else a scope and perhaps where")
        return int(self._write({"forgetAll": options(scope=scope, where=where)} if id is None else {"forget": id}))

    def history(self, key: str, *, scope: str | None = None) -> builtins.list[MemoryRecord]:
        """Every version of a fact, oldest first."""
        return [read(MemoryRecord, record) for record in self._call({"history": options(scope=scope, key=key)})]

    def related(self, entity: str, *, scope: str | None = None, hops: int = 1) -> Neighbourhood:
        """What lies within `hops` of an entity in the graph."""
        return read(Neighbourhood, self._call({"related": options(entity=entity, scope=scope, hops=hops)}))

    def reembed(
        self,
        embedder: object,
        *,
        batch_size: int | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> int:
        """Makes `embedder` the store's, and embeds every memory that lacks a vector from it. Gives how many.

        Each batch is stored as it is done, so after a stop, calling it again resumes.
        """
        if on_progress is not None:
            check_callable(on_progress, "on_progress")
        model, progress = to_embedder(embedder), None
        while progress is None or progress["cursor"] is not None:
            before = progress and progress["done"]
            progress = self._write({"reembed": options(batch_size=batch_size, progress=progress)}, model)
            self._shared.embedder = model
            if on_progress is not None and progress["done"] != before:
                on_progress(Progress(progress["done"], progress["total"]))
        return int(progress["done"])

    def explore_branch(self, name: str | None = None) -> Memory:
        """Forks this branch, tables of your own included. `with` commits it, or discards it on an exception."""
        db = self.db.connect(branch=self._write({"exploreBranch": name}))
        return Memory(db, self._shared, owns_handle=True, parent=self)

    def branch(self, name: str) -> Memory:
        """A branch that exists. `with` only closes the handle on it."""
        if not isinstance(name, str):
            raise invalid("the name of a branch must be a string")
        return Memory(self.db.connect(branch=name), self._shared, owns_handle=True)

    def branches(self) -> builtins.list[BranchInfo]:
        """Every branch of the store, `"main"` first."""
        return [read(BranchInfo, branch) for branch in self._call("branches")]

    def _name_of(self, branch: Memory | str) -> str:
        if not isinstance(branch, Memory):
            return branch
        if not self.db._shares_store_with(branch.db):
            raise invalid("the branch belongs to another store")
        return branch.name

    def diff_branch(self, branch: Memory | str) -> Diff:
        """What a branch did to memories since its fork."""
        return read(Diff, self._call({"diffBranch": self._name_of(branch)}))

    def commit_branch(
        self, branch: Memory | str, *, only: Sequence[str] | None = None, on_conflict: OnConflict = "fail"
    ) -> None:
        """Brings a branch's changes to its parent, all or none, and retires it.

        `only` names the memories to keep. Where both sides changed one thing, `on_conflict` picks the side, or
        raises `MergeConflictError`.
        """
        self._write({"commitBranch": options(name=self._name_of(branch), only=only, on_conflict=on_conflict)})

    def rebase_branch(self, branch: Memory | str, *, on_conflict: OnConflict = "fail") -> None:
        """Brings the parent's changes to a branch."""
        self._write({"rebaseBranch": options(name=self._name_of(branch), on_conflict=on_conflict)})

    def discard_branch(self, branch: Memory | str, *, cascade: bool = False) -> None:
        """Drops a branch. One with branches of its own is refused, unless `cascade` drops them too."""
        self._write({"discardBranch": options(name=self._name_of(branch), cascade=cascade)})

    def speculate(
        self,
        plans: Iterable[Callable[[Memory], T]],
        *,
        score: Callable[[Memory, T], SupportsFloat],
        on_conflict: OnConflict = "fail",
    ) -> Speculation[T]:
        """Runs each plan in turn on its own branch, commits the one that scores highest and discards the rest.

        The first wins a tie. If a plan, a score or the commit fails, every branch is discarded.
        """
        plans = builtins.list(plans) if isinstance(plans, Iterable) else []
        if not plans or not all(map(callable, [*plans, score])):
            raise invalid("speculate takes one or more functions, and a score function")
        branches: dict[str, Memory] = {}
        try:
            for _ in plans:
                branch = self.explore_branch()
                branches[branch.name] = branch
            results, scores = [], []
            for plan, branch in zip(plans, branches.values(), strict=True):
                results.append(synchronous(plan(branch), "a plan"))
                points = synchronous(score(branch, results[-1]), "score")
                if not isinstance(points, SupportsFloat) or math.isnan(points):
                    raise invalid("a score must be a number")
                scores.append(float(points))
            index = scores.index(max(scores))
            self.commit_branch([*branches][index], on_conflict=on_conflict)
            return Speculation(index, results[index], scores)
        finally:
            for left in self.branches():
                if left.name in branches:
                    self.discard_branch(left.name, cascade=True)

    def close(self) -> None:
        """Closing the memory that `open` gave closes the store; closing a branch closes only its handle."""
        if self._owns_handle:
            self.db.close()

    def __enter__(self) -> Memory:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if self._parent is not None and self._is_live():
                if kind is None:
                    self._parent.commit_branch(self)
                else:
                    self._parent.discard_branch(self, cascade=True)
        finally:
            self.close()

    def _is_live(self) -> bool:
        """False once the branch is committed or discarded, or the handle closed."""
        try:
            self.db.connect().close()
        except CoppiceError as error:
            if error.code not in ("42704", "08003"):
                raise
            return False
        return True
