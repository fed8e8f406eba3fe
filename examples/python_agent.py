"""An agent remembers, tries two plans on branches, and keeps the better one.

python examples/python_agent.py [FILE]
"""

import sys

from coppice_memory import Memory

SCOPE = "user/dana"


def book(dish: str, branch: Memory) -> str:
    branch.remember(f"Ordered {dish} for Friday", scope=SCOPE, key="dinner")
    return dish


def safety(branch: Memory, dish: str) -> int:
    """One point off for each allergy that the dish brings to mind."""
    return -len(branch.recall(dish, scope=SCOPE, where={"kind": "allergy"}))


with Memory.open(sys.argv[1] if len(sys.argv) > 1 else None) as memory:
    memory.remember("Dana is allergic to peanuts", scope=SCOPE, kind="allergy")

    chosen = memory.speculate(
        [lambda branch: book("peanut satay", branch), lambda branch: book("green curry", branch)], score=safety
    )
    print(f"Chose {chosen.result}; the scores were {chosen.scores}")

    # The branch is committed at the end of the block, or discarded on an exception.
    with memory.explore_branch() as plan:
        plan.remember("Booked a table for two on Friday", scope=SCOPE)

    print(memory.context("what is planned for Friday?", scope=SCOPE, budget=100).text)
    print(memory.db.query("SELECT count(*) AS memories FROM memory.memories").rows)
