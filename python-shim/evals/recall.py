"""Measures recall on a LoCoMo-format file, by the method of evals/recall/run.mjs, and so gives the same figures."""

import argparse
import json
import os
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import mean
from typing import Any

from coppice_memory import Entry, Memory, StaticEmbedder

SHARED = Path(os.environ.get("COPPICE_SHARED", Path(__file__).resolve().parents[3] / "shared"))
# The fifth category has false premises, and so no evidence to find.
CATEGORIES = range(1, 5)


def turns(chat: dict[str, Any]) -> Iterator[tuple[str, Entry]]:
    """Each turn's id in the dataset, and its entry. A chat is a scope, and a session a thread."""
    conversation = chat["conversation"]
    sessions = [name for name in conversation if re.fullmatch(r"session_\d+", name)]
    for thread in sorted(sessions, key=lambda name: int(name.removeprefix("session_"))):
        at = datetime.strptime(conversation[f"{thread}_date_time"], "%I:%M %p on %d %B, %Y")
        for turn in conversation[thread]:
            caption = f" {turn['blip_caption']}" if turn.get("blip_caption") else ""
            text = f"{turn['speaker']}: {turn['text']}{caption}"
            yield (
                turn["dia_id"],
                Entry(text=text, scope=chat["sample_id"], speaker=turn["speaker"], thread=thread, at=at),
            )


def trials(memory: Memory, chats: list[dict[str, Any]]) -> Iterator[tuple[list[str], set[str]]]:
    """For each question, the ids that are recalled and those that should be."""
    entries = {(chat["sample_id"], name): entry for chat in chats for name, entry in turns(chat)}
    stored = {name: outcome.id for name, outcome in zip(entries, memory.remember(entries.values()), strict=True)}
    for chat in chats:
        for asked in chat["qa"]:
            cited = re.findall(r"D:?(\d+):(\d+)", " ".join(asked["evidence"]))
            names = [(chat["sample_id"], f"D{int(session)}:{int(turn)}") for session, turn in cited]
            relevant = {stored[name] for name in names if name in stored}
            if relevant and asked["category"] in CATEGORIES:
                yield [hit.id for hit in memory.recall(asked["question"], scope=chat["sample_id"])], relevant


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=SHARED / "data/locomo/locomo-dev.json")
    parser.add_argument("--model", type=Path, help="a static embedder's folder: tokenizer.json and model.safetensors")
    given = parser.parse_args()
    if not given.file.is_file():
        parser.error(f"{given.file} is absent. Name a LoCoMo-format file.")
    embedder = given.model and StaticEmbedder(given.model / "tokenizer.json", given.model / "model.safetensors")
    with Memory.open(embedder=embedder) as memory:
        results = list(trials(memory, json.loads(given.file.read_text("utf-8-sig"))))
    if not results:
        parser.error("there are no questions")
    at5, at10 = (mean(len(wanted.intersection(ids[:k])) / len(wanted) for ids, wanted in results) for k in (5, 10))
    mrr = mean(next((1 / rank for rank, id in enumerate(ids, 1) if id in wanted), 0) for ids, wanted in results)
    print(f"{len(results)} questions: recall@5 {at5:.3f}, recall@10 {at10:.3f}, MRR {mrr:.3f}")


if __name__ == "__main__":
    main()
