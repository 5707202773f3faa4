"""What a search for a level is given, and what it gives back.

Throughout, ``scale`` is the distance in lam over which the mismatch of a shot is nearly linear:
about the spacing of levels.
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from symsturm._balls.dyadic import size, two_to
from symsturm._balls.intervals import Interval, centred
from symsturm._certified.shots import Accuracy

# The half-width wanted of the interval, given lam and the scale on which levels differ.
Tolerance = Callable[[arb, arb], arb]


class NoLevel(Exception):
    """The level was not found up to ``lam``, which is as near the threshold as the search got."""

    def __init__(self, lam: arb, accuracy: Accuracy, is_complete: bool) -> None:
        self.lam, self.accuracy, self.is_complete = lam, accuracy, is_complete


class TooFine(Exception):
    """The level was located, but the mesh for more digits of it is past the limits."""


class Estimate(NamedTuple):
    """A value thought to be well within ``tolerance`` of the level, and how it was reached."""

    lam: arb
    tolerance: arb
    scale: arb
    accuracy: Accuracy
    allowed: Interval  # holds the classically allowed regions
    steps: int  # of the last mesh

    def around(self, half_width: arb) -> Interval:
        """An interval with exact ends, centred on the value."""
        return centred(self.lam, half_width)


class HeadStart(NamedTuple):
    """A value that is already close to the level, and the bits that the first shot should have."""

    lam: arb
    scale: arb
    bits: int


def coarse(lam: arb, scale: arb, bits: int = 24) -> arb:
    """A tolerance of a few digits of the distance between levels."""
    return two_to(size(scale) - bits)
