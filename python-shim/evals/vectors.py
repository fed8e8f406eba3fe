"""The ten nearest vectors through SQL, beside the usearch package, each at its least breadth with recall@10 of 0.95."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from race import race
from usearch.index import Index

from coppice_memory import Database

DIMENSIONS, K, QUERIES, TARGET = 384, 10, 300, 0.95
LINKS, CONSTRUCTION_BREADTH = 16, 64
BREADTHS = sorted({round(10 * 1.1**step) for step in range(49)})

Vectors = NDArray[np.float32]


def embeddings(count: int) -> Vectors:
    """Like a model's, they lie in overlapping clusters near a space of few dimensions."""
    random = np.random.default_rng(1)
    centres = random.standard_normal((256, 48), np.float32)
    points = centres[random.integers(256, size=count)] + random.standard_normal((count, 48), np.float32)
    vectors: Vectors = points @ random.standard_normal((48, DIMENSIONS), np.float32)
    vectors += 2 * random.standard_normal((count, DIMENSIONS), np.float32)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors


def tune(name: str, set_breadth: Callable[[int], object], ask: Callable[[], list[Any]], truth: list[set[int]]) -> None:
    for breadth in BREADTHS:
        set_breadth(breadth)
        recall = sum(len(best.intersection(ids)) for best, ids in zip(truth, ask(), strict=True)) / (K * QUERIES)
        if recall >= TARGET:
            print(f"{name}: recall@10 {recall:.3f} at breadth {breadth}")
            return
    raise SystemExit(f"{name} never reaches a recall of {TARGET}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=200_000, help="vectors in the index")
    parser.add_argument("--quantization", choices=["f32", "f16", "i8"], default="f16")
    given = parser.parse_args()
    vectors, queries = np.split(embeddings(given.size + QUERIES), [given.size])
    truth = [set(np.argpartition(-row, K)[:K].tolist()) for row in queries @ vectors.T]

    db = Database.open()
    db.exec_ddl("SET statement_timeout = 0")
    db.exec_ddl(f"CREATE TABLE items (id int PRIMARY KEY, embedding vector({DIMENSIONS}))")
    for row in enumerate(vectors):
        db.exec_mut("INSERT INTO items VALUES ($1, $2)", row)
    started = time.process_time()
    options = f"m = {LINKS}, ef_construction = {CONSTRUCTION_BREADTH}, quantization = '{given.quantization}'"
    db.exec_ddl(f"CREATE INDEX ON items USING usearch (embedding vector_cosine_ops) WITH ({options})")
    built = time.process_time()
    peer = Index(
        ndim=DIMENSIONS, metric="cos", dtype=given.quantization, connectivity=LINKS, expansion_add=CONSTRUCTION_BREADTH
    )
    peer.add(np.arange(given.size), vectors)
    print(f"{given.size} vectors, {given.quantization}")
    print(f"CPU seconds to build: SQL {built - started:.1f}, usearch {time.process_time() - built:.1f}")

    def sql() -> list[Any]:
        nearest = f"SELECT id FROM items ORDER BY embedding <=> $1 LIMIT {K}"
        return [[id for (id,) in db.query(nearest, (query,), row_mode="tuple")] for query in queries]

    def direct() -> list[Any]:
        return [peer.search(query, K, threads=1).keys.tolist() for query in queries]

    tune("SQL", lambda breadth: db.exec_mut(f"SET hnsw.ef_search = {breadth}"), sql, truth)
    tune("usearch", lambda breadth: setattr(peer, "expansion_search", breadth), direct, truth)
    times = race({"usearch": direct, "SQL": sql}, QUERIES, rounds=15)
    for name, micros in times.items():
        print(f"{name:8}{micros:7.0f} µs {micros / times['usearch']:5.2f}x")


if __name__ == "__main__":
    main()
