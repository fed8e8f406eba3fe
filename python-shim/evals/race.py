"""Times contenders in turns and by CPU time, so that a busy machine slows them alike."""

import time
from collections.abc import Callable, Mapping
from statistics import median


def race(contenders: Mapping[str, Callable[[], object]], operations: int, rounds: int) -> dict[str, float]:
    """The median microseconds an operation. Each contender does `operations` of them; the first round warms up."""
    samples: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, work in contenders.items():
            started = time.process_time()
            work()
            samples[name].append((time.process_time() - started) / operations * 1e6)
    return {name: median(times[1:]) for name, times in samples.items()}
