"""The proof that an interval holds one given level, by counting the levels up to its ends.

With N(lam) the number of levels up to lam, level n lies in (a, b] if N(a) <= n < N(b).
"""

from symsturm._balls.intervals import Interval, Undefined
from symsturm._certified.cell_solution import Inconclusive
from symsturm._certified.ends import Unresolved
from symsturm._certified.estimate import Tolerance
from symsturm._certified.progress import Progress
from symsturm._certified.search import LevelSearch
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.survey import TooHigh
from symsturm._certified.sweep import LOWER, UPPER

# The ways in which a count can fail. Each means "not proved", and never "false".
NO_COUNT = (Inconclusive, TooHigh, Undefined, Unresolved)
_ATTEMPTS = 6  # The last has over twice the bits of the first, so more would hardly help.


def holds_level(
    shooting: Shooting, ends: Interval, accuracy: Accuracy, progress: Progress | None = None
) -> bool:
    """Whether it is proved that the level lies above ``ends.lo`` and not above ``ends.hi``."""
    progress = progress or Progress(None)
    n = shooting.index
    try:
        return (
            shooting.count(ends.lo, accuracy, UPPER, progress.task(0.5)) <= n
            and shooting.count(ends.hi, accuracy, LOWER, progress.task(0.98)) > n
        )
    except NO_COUNT:
        return False


def holds_no_other(shooting: Shooting, ends: Interval, accuracy: Accuracy) -> bool:
    """Whether it is proved that no other level of the same parity lies inside the interval."""
    n = shooting.index
    try:
        return (
            shooting.count(ends.lo, accuracy, LOWER) >= n
            and shooting.count(ends.hi, accuracy, UPPER) <= n + 1
        )
    except NO_COUNT:
        return False


def by_counting(
    shooting: Shooting, search: LevelSearch, tolerance: Tolerance, progress: Progress
) -> Interval:
    """Search until an interval of the width asked for passes the proof."""
    for _ in range(_ATTEMPTS):
        estimate = search.settle(tolerance)
        ends = estimate.around(estimate.tolerance)
        if holds_level(shooting, ends, estimate.accuracy, progress):
            return ends
        search.restart_after_failed_proof()
    raise Unresolved
