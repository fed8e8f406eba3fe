import sys
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from support import ROOT, fails, letters, output, start, texts, value

from coppice_memory import Embedder, Memory, MergeConflictError, Progress, StaticEmbedder, Tokenizer

MAY = datetime(2026, 5, 8, 9, 30, tzinfo=timezone.utc)


def test_every_field_is_kept(memory):
    source = memory.remember(text="a source")
    fields = {
        "scope": "user/dana",
        "key": "allergy",
        "kind": "fact",
        "speaker": "Dana",
        "thread": "intake",
        "at": MAY,
        "metadata": {"expires_at": 1, "tags": ["é"]},
        "entities": ["Dana", "peanuts"],
        "relations": [("Dana", "avoids", "peanuts")],
        "importance": 0.75,
        "expires_at": MAY + timedelta(days=36500),
        "derived_from": [source.id],
    }
    outcome = memory.remember("Dana is allergic to peanuts", **fields)
    [hit] = memory.recall("peanut", scope="user", where={"after": MAY, "metadata": {"tags": ["é"]}}, explain=True)
    assert {name: getattr(hit, name) for name in fields} == fields
    assert (hit.id, outcome.status) == (outcome.id, "added")
    assert sum(hit.explain.parts.values()) == pytest.approx(hit.score)
    assert memory.related("Dana", scope="user").relations == fields["relations"]


def test_facts_pages_updates_and_forgetting(memory):
    old, new = ({"text": f"Lives in {city}", "at": at} for city, at in [("Oslo", "2020-01-01"), ("Lima", MAY)])
    outcomes = memory.remember([old, new, new], key="home")
    assert [outcome.status for outcome in outcomes] == ["added", "superseded", "duplicate"]
    assert [record.superseded_at for record in memory.history(key="home")] == [MAY, None]
    assert texts(memory.recall("lives", as_of=datetime(2021, 1, 1))) == ["Lives in Oslo"]

    first, _ = memory.remember((f"note {number}" for number in range(2)), scope="notes", kind="draft")
    page = memory.list(scope="notes", limit=1)
    assert texts(page.items + memory.list(scope="notes", cursor=page.cursor).items) == ["note 0", "note 1"]
    assert memory.update(first.id, {"text": "changed"}, kind=None) == memory.get(first.id)
    assert (memory.get(first.id).text, memory.get(first.id).kind) == ("changed", None)
    assert (memory.forget(scope="notes", where={"kind": "draft"}), memory.forget(first.id)) == (1, 1)
    assert memory.get(first.id) is None


def test_bad_arguments_store_and_remove_nothing(memory):
    memory.remember("kept")
    for call in (
        lambda: memory.remember(),
        lambda: memory.remember(["fine", 7]),
        lambda: memory.remember("text", scopes="a"),
        lambda: memory.remember("text", importance=float("nan")),
        lambda: memory.remember("text", metadata={"a": object()}),
        lambda: memory.recall(None),
        lambda: memory.recall("kept", k=-1),
        lambda: memory.forget(),
        lambda: memory.forget(where={"kind": "a"}),
        lambda: memory.forget(scope="default", where={"kinds": "a"}),
        lambda: memory.commit_branch(Memory.open().explore_branch()),
        lambda: Memory.open(embedder="a name"),
        lambda: Memory.open(vector_index="flat"),
    ):
        with fails("22023"):
            call()
    assert texts(memory.list().items) == ["kept"]


def test_a_branch_commits_at_the_end_of_with_and_is_discarded_on_an_exception(memory):
    with memory.explore_branch("plan") as plan:
        plan.remember("kept")
        assert (plan.name, memory.list().items, texts(memory.diff_branch(plan).added)) == ("plan", [], ["kept"])
        with memory.branch("plan") as again:
            assert texts(again.list().items) == ["kept"]
        assert [(branch.name, branch.parent) for branch in memory.branches()] == [("main", None), ("plan", "main")]
    with pytest.raises(KeyError), memory.explore_branch() as plan:
        plan.remember("failed")
        raise KeyError
    with memory.explore_branch("reused") as plan:
        plan.remember("discarded")
        memory.discard_branch(plan)
        memory.explore_branch("reused").remember("another's")
    assert (texts(memory.list().items), len(memory.branches())) == (["kept"], 2)


def test_a_conflict_leaves_the_branch_to_be_settled(memory):
    id = memory.remember("base").id
    with pytest.raises(MergeConflictError), memory.explore_branch("plan") as plan:
        plan.update(id, text="the branch's")
        memory.update(id, text="the parent's")
    [change] = memory.diff_branch("plan").changed
    assert (change.before.text, change.text) == ("base", "the branch's")
    memory.rebase_branch("plan", on_conflict="branch")
    memory.branch("plan").remember("left out")
    memory.commit_branch("plan", only=[id])
    assert texts(memory.list().items) == ["the branch's"]


def test_speculate_keeps_the_best_or_nothing(memory):
    plans = [lambda branch, text=text: branch.remember(text) and text for text in ("a", "the longest", "longer")]
    best = memory.speculate(plans, score=lambda _, text: len(text))
    assert (best.index, best.result, best.scores) == (1, "the longest", [1, 11, 6])
    with pytest.raises(ZeroDivisionError):
        memory.speculate([*plans, lambda _: 1 / 0], score=lambda *_: 1)
    assert (texts(memory.list().items), len(memory.branches())) == (["the longest"], 1)


class SentenceTransformer:
    """Has the shape of the real one: it is callable, but texts go to `encode`, whose second argument is a prompt."""

    def __call__(self, features):
        raise TypeError

    def encode(self, sentences, prompt_name=None, **_):
        assert prompt_name is None
        return np.array(letters(sentences), np.float32)


@pytest.mark.parametrize(
    "embedder",
    [
        letters,
        SentenceTransformer(),
        SentenceTransformer().encode,
        lambda text: letters([text.lower()])[0],
        lambda texts: (np.array(vector) for vector in letters(texts)),
        {"name": "letters", "dimensions": 48, "embed": lambda texts, purpose: letters(texts)},
    ],
)
def test_any_callable_embeds(embedder):
    memory = Memory.open(embedder=embedder)
    memory.remember(["photosynthesis", "quarterback"])
    assert memory.recall("synthesizer")[0].text == "photosynthesis"


def test_an_embedder_is_told_the_purpose_and_may_use_the_store():
    calls = []

    def embed(texts, *, purpose):
        calls.append((texts, purpose, value(memory.db, "SELECT count(*) FROM memory.memories")))
        return letters(texts)

    memory = Memory.open(embedder=Embedder(embed, name="letters", dimensions=48))
    memory.remember(["a", "b"])
    memory.recall("c")
    assert calls == [(["a", "b"], "document", 0), (["c"], "query", 2)]


def test_a_failing_embedder_stores_nothing():
    def interrupt(_):
        raise KeyboardInterrupt

    for raised, embed in [("38000", lambda _: 1 / 0), ("22023", lambda _: ["ab"]), ("22000", lambda _: [[1]])]:
        memory = Memory.open(embedder=Embedder(embed, name="broken", dimensions=2))
        with fails(raised):
            memory.remember("text")
        assert memory.list().items == []
    with pytest.raises(KeyboardInterrupt):
        Memory.open(embedder=Embedder(interrupt, name="broken", dimensions=2)).remember("text")


def test_nameless_models_are_told_apart_and_can_be_changed(tmp_path):
    def other(texts):
        return [vector[::-1] for vector in letters(texts)]

    with Memory.open(tmp_path / "db", embedder=letters) as memory:
        memory.remember(["one", "two", "three"])
    Memory.open(tmp_path / "db", embedder=SentenceTransformer()).close()
    with fails("55000"):
        Memory.open(tmp_path / "db", embedder=other)
    with Memory.open(tmp_path / "db") as memory:
        steps = []
        assert memory.reembed(other, batch_size=2, on_progress=steps.append) == 3
        assert steps == [Progress(2, 3), Progress(3, 3)]


def test_the_static_embedder_and_the_tokenizer(model):
    embedder = StaticEmbedder(*model)
    assert (embedder.dimensions, embedder.embed_one("cat")) == (3, [1, 0, 0])
    memory = Memory.open(embedder=embedder, tokenizer=model[0])
    memory.remember(["a stew", "a kitten"])
    context = memory.context("cat", budget=10)
    assert (texts(context.hits), context.tokens) == (["a kitten"], Tokenizer(model[0]).count(context.text))
    with fails("22023"):
        StaticEmbedder(model[0], b"not weights")
    with fails("58P01"):
        Tokenizer(model[0].with_name("missing.json"))


def test_extracted_facts_are_derived_from_their_turn_once(db):
    seen = []
    memory = Memory.open(database=db, extract=lambda turn: seen.append(turn) or [{"text": "Has a cat", "key": "pet"}])
    turn, _ = (memory.remember("my cat is ill", scope="dana") for _ in range(2))
    assert seen == [{"text": "my cat is ill", "scope": "dana"}]
    assert memory.history("pet", scope="dana")[0].derived_from == [turn.id]
    memory.close()
    assert value(db, "SELECT count(*) FROM memory.memories") == 2


def test_the_example_runs():
    printed = output(start(sys.executable, ROOT / "examples/python_agent.py"))
    assert "Chose green curry" in printed and "Booked a table" in printed and "satay" not in printed
