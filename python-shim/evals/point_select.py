"""A select by primary key, beside Python's sqlite3. Both are in memory, and give three columns of one row."""

import argparse
import random
import sqlite3

from race import race

from coppice_memory import Database


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000, help="rows in the table")
    size = parser.parse_args().size

    rows = [(id, f"name {id}", id / 7) for id in range(size)]
    db, peer = Database.open(), sqlite3.connect(":memory:")
    for create in (db.exec_ddl, peer.execute):
        create("CREATE TABLE items (id integer PRIMARY KEY, name text, score double precision)")
    peer.executemany("INSERT INTO items VALUES (?, ?, ?)", rows)
    peer.commit()
    for row in rows:
        db.exec_mut("INSERT INTO items VALUES ($1, $2, $3)", row)

    ids = random.Random(1).choices(range(size), k=20_000)
    ours, theirs = (f"SELECT id, name, score FROM items WHERE id = {mark}" for mark in ("$1", "?"))
    for id in ids[:100]:
        if db.query(ours, (id,), row_mode="tuple").rows != peer.execute(theirs, (id,)).fetchall():
            raise SystemExit(f"the two disagree on row {id}")

    def sqlite() -> None:
        for id in ids:
            _ = peer.execute(theirs, (id,)).fetchone()

    def tuples() -> None:
        for id in ids:
            _ = db.query(ours, (id,), row_mode="tuple").rows[0]

    def dicts() -> None:
        for id in ids:
            _ = db.query(ours, (id,)).rows[0]

    baseline = f"sqlite3 {sqlite3.sqlite_version}"
    times = race({baseline: sqlite, "Coppice, tuples": tuples, "Coppice, dicts": dicts}, len(ids), rounds=21)
    print(f"{size} rows")
    for name, micros in times.items():
        print(f"{name:18}{micros:6.2f} µs {micros / times[baseline]:5.2f}x")


if __name__ == "__main__":
    main()
