"""A first guess at a level, by the rule of Bohr and Sommerfeld on samples of W. It is no proof."""

import bisect
import functools
import itertools
import math
from typing import NamedTuple

from flint import arb

from symsturm._certified.cells import CompiledPotential
from symsturm._certified.chain import ChainPiece

# Distances from a piece's origin, twelve to an octave. Other wells are left to the search.
_DISTANCES = [2 ** (k / 12) for k in range(-6 * 12, 7 * 12)]
_HIGHEST = 1e100  # It stands for any larger W, so that powers stay finite.
_REFINEMENTS = 3  # by regula falsi; more would be lost in the error of the rule itself


class Guess(NamedTuple):
    """About where a level lies, and the change of lam per radian there."""

    lam: float
    spacing: float


class SampledPotential:
    """W on one piece, with Langer's term, as straight lines between samples."""

    def __init__(self, piece: ChainPiece, potential: CompiledPotential) -> None:
        near, far = float(piece.near), float(piece.far)
        points = {near, far, *_DISTANCES, *(-r for r in _DISTANCES)}
        samples = []
        for r in sorted(r for r in points if near <= r <= far and math.isfinite(r)):
            value = potential.with_langer_term(arb(r))
            if value.is_finite():
                samples.append((r, max(min(float(value), _HIGHEST), -_HIGHEST)))
        self._lines = sorted(
            (min(a, b), max(a, b), s - r) for (r, a), (s, b) in itertools.pairwise(samples)
        )
        self._values = sorted({value for _, value in samples})
        self._phase_at_sample = functools.cache(self._phase)

    def _phase(self, lam: float) -> float:
        """The integral of sqrt(lam - W) over the allowed regions."""
        total = 0.0
        for low, high, width in self._lines:
            if low >= lam:
                break
            k = math.sqrt(lam - low)
            if high >= lam:
                total += width * k**3 / (high - low)
            else:
                other = math.sqrt(lam - high)
                total += width * (k + other * other / (k + other))
        return total * 2 / 3

    def guess(self, phase: float) -> Guess | None:
        """Where the allowed regions hold this phase, if the samples reach so far."""
        above = bisect.bisect(self._values, phase, key=self._phase_at_sample)
        if not 0 < above < len(self._values):
            return None
        lo, hi = self._values[above - 1 : above + 1]
        lo_phase, hi_phase = self._phase_at_sample(lo), self._phase_at_sample(hi)
        for _ in range(_REFINEMENTS):
            spacing = (hi - lo) / (hi_phase - lo_phase)
            lam = lo + (phase - lo_phase) * spacing
            if (found := self._phase(lam)) > phase:
                hi, hi_phase = lam, found
            else:
                lo, lo_phase = lam, found
        return Guess(lam, spacing) if spacing > 0 else None
