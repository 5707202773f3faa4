"""Time a piece of work in a fresh process, so that nothing is cached, and report ratios."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def _run(work, arguments, warm_up):
    from sympy.core.cache import clear_cache

    if warm_up is not None:
        warm_up()
    clear_cache()
    start = time.perf_counter()
    work(*arguments)
    seconds = time.perf_counter() - start
    return Cost(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def measure(work, *arguments, repeat=3, warm_up=None):
    """The fastest of `repeat` calls of a module-level function, each in a process of its own.

    Imports are not timed. `warm_up` may load what is imported or built on first use, but must
    work on another problem. Memory is the peak of the whole process.
    """
    costs = []
    for _ in range(repeat):
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            costs.append(pool.submit(_run, work, arguments, warm_up).result())
    return min(costs)


def report(name, cost, baseline=None, *, at_most=None):
    """Print one line; `at_most` is the target for the time as a multiple of the baseline's."""
    line = f"{name:<46}{cost.seconds:>10.4f} s{cost.megabytes:>6.0f} MB"
    if baseline is not None:
        ratio = cost.seconds / baseline.seconds
        line += f"  {ratio:>8.3g} x baseline ({baseline.seconds:.4g} s)"
        if at_most is not None:
            line += f", target {at_most:.3g}: {'met' if ratio <= at_most else 'MISSED'}"
    print(line, flush=True)
