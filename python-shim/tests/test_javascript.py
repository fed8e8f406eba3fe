"""One store format, one lock and one recall figure for both languages."""

import json
import random
import re
import sys

import pytest
from support import ROOT, fails, needs_javascript, node, output, start, start_node

from coppice_memory import Database, Memory, StaticEmbedder

pytestmark = needs_javascript

TEXTS = ["the cat sleeps", "a kitten plays with the cat", "soup for lunch", "stew 🍲 for the kitten"]
OPEN = f"""
  import {{ loadStaticEmbedder }} from "{(ROOT / "js/dist/models.js").as_uri()}";
  const embedder = await loadStaticEmbedder({{ tokenizer: args[1], weights: args[2] }});
  const memory = await Memory.open({{ storage: args[0], embedder }});
"""
RECALL = """
  const found = [await memory.recall("cat soup"), await (await memory.branch("plan")).recall("cat soup")];
  print(found.map((hits) => hits.map(({ id, text, score }) => [id, text, score])));
  await memory.close();
"""


def recalled(memory):
    found = [side.recall("cat soup") for side in (memory, memory.branch("plan"))]
    assert [len(hits) for hits in found] == [3, 4]
    return [[[hit.id, hit.text, pytest.approx(hit.score, rel=1e-9)] for hit in hits] for hits in found]


def test_python_recalls_the_same_from_what_javascript_wrote(tmp_path, model):
    write = f"""
      await memory.remember({json.dumps(TEXTS[:3])});
      await (await memory.exploreBranch("plan")).remember({json.dumps(TEXTS[3])});
      fs.writeFileSync(args[0] + ".snapshot", memory.db.exportSnapshot());
    """
    expected = node(OPEN + write + RECALL, tmp_path / "db", *model)
    snapshot = Database.open_from_snapshot((tmp_path / "db.snapshot").read_bytes())
    for source in ({"storage": tmp_path / "db"}, {"database": snapshot}):
        with Memory.open(**source, embedder=StaticEmbedder(*model)) as memory:
            assert recalled(memory) == expected


@pytest.mark.parametrize("vector_index", ["hnsw", "usearch"])
def test_javascript_recalls_the_same_from_what_python_wrote(tmp_path, model, vector_index):
    with Memory.open(tmp_path / "db", embedder=StaticEmbedder(*model), vector_index=vector_index) as memory:
        memory.remember(TEXTS[:3])
        memory.explore_branch("plan").remember(TEXTS[3])
        (tmp_path / "snapshot").write_bytes(memory.db.export_snapshot())
        expected = recalled(memory)
    for name in ("db", "snapshot"):
        assert node(OPEN + RECALL, tmp_path / name, *model) == expected


def test_each_language_excludes_the_other_until_it_closes_or_dies(tmp_path):
    attempt = "print(await Database.open({ storage: args[0] }).then((db) => db.close().then(() => 0), (e) => e.code))"
    with Database.open(tmp_path / "db"):
        assert node(attempt, tmp_path / "db") == "55P03"
    assert node(attempt, tmp_path / "db") == 0

    hold = "await Database.open({ storage: args[0] }); print(1); process.stdin.resume()"
    with start_node(hold, tmp_path / "db") as holder:
        assert holder.stdout.readline() == "1\n"
        with fails("55P03", f"process {holder.pid} "):
            Database.open(tmp_path / "db")
        holder.kill()
    Database.open(tmp_path / "db").close()


def test_the_recall_evals_agree(tmp_path):
    draw = random.Random(1)

    def words(count):
        return " ".join(f"word{draw.randrange(60)}" for _ in range(count))

    conversation, questions = {}, []
    for session in (10, 2):
        turns = [{"speaker": "AB"[n % 2], "text": words(8), "dia_id": f"D{session}:{n}"} for n in range(20)]
        conversation |= {f"session_{session}": turns, f"session_{session}_date_time": f"1:56 pm on {session} May, 2023"}
        questions += [
            {"question": f"{turn['text'].split()[0]} {words(4)}", "evidence": [turn["dia_id"]], "category": n % 5 + 1}
            for n, turn in enumerate(turns[:12])
        ]
    data = tmp_path / "chats.json"
    data.write_text(json.dumps([{"sample_id": "chat", "conversation": conversation, "qa": questions}]))
    ours = re.findall(r"\d\.\d{3}", output(start(sys.executable, ROOT / "python-shim/evals/recall.py", data)))
    table = output(start("node", ROOT / "evals/recall/run.mjs", data, "--gate", "0"))
    assert ours == re.findall(r"\d\.\d{3}", table)[:3] and 0 < float(ours[0]) < 1
