"""Many digits of an isolated level when W is a polynomial, by Newton's method on determinants.

Only ``NewtonOnDeterminants._proves`` and the signs that it is given are proof. The rest plans the
stages. Every count of bits is measured down from the spacing of levels.
"""

from flint import arb

from symsturm._balls.dyadic import rounded, size, two_to
from symsturm._balls.intervals import Interval, Undefined, centred
from symsturm._certified.estimate import Estimate, Tolerance
from symsturm._certified.polynomial_equation import PolynomialEquation
from symsturm._certified.progress import STAGE_COST_POWER, Progress
from symsturm._certified.wall_determinants import Tangent, WallDeterminants
from symsturm._precision import precision

_MOST_STAGES = 40  # About a dozen doublings reach the limit on digits; the rest are for repeats.
_FIRST_GUARD_BITS = 16  # enough for most levels; a stage that falls short adds more
_SPARE_BITS = 8  # a margin for the constants that the estimates of error leave out


class NewtonOnDeterminants:
    """Newton's method on the determinants, doubling the digits and widening the box each time.

    ``window`` must be known to hold no level but the one that ``start`` approximates.
    """

    def __init__(
        self, equation: PolynomialEquation, start: Estimate, window: Interval, zeros: int
    ) -> None:
        self._equation, self._window, self._zeros = equation, window, zeros
        self._lam, self._scale, self._unit = start.lam, start.scale, size(start.scale)
        self._known_bits = self._bits_down_to(start.tolerance)
        # The nearer another level may be, the slower the convergence and the smaller the slopes.
        self._window_bits = self._bits_down_to(window.hi - window.lo)
        self._guard_bits = _FIRST_GUARD_BITS + self._window_bits
        self._kept: dict[int, WallDeterminants] = {}

    def enclose(self, tolerance: Tolerance, progress: Progress) -> Interval | None:
        """An interval in the window that is proved to hold a level, unless this way is too dear."""
        for _ in range(_MOST_STAGES):
            uncertainty = arb(0, two_to(self._unit - self._known_bits))
            half_width = tolerance(self._lam + uncertainty, self._scale)
            # Rounded to whole bytes, so that a slight change in the tolerance keeps the box.
            final_bits = self._bits_down_to(half_width) // 8 * 8 + 16
            if (final := self._determinants(final_bits, final_bits)) is None:
                return None
            if self._known_bits >= final_bits:
                return self._prove_at_both_ends(final, half_width, progress)

            bits = self._next_bits(final, final_bits)
            if (determinants := self._determinants(bits, final_bits)) is None:
                return None
            # The derivative is multiplied by a step of 2^-known, so it can spare as many bits.
            spared = self._known_bits - self._bits_down_to(determinants.radius) - _SPARE_BITS
            share = 0.98 * (bits / final_bits) ** STAGE_COST_POWER
            base = self._lam
            tangents = determinants.tangents(base, max(spared, 0), progress, share)
            if self._step(tangents, bits) and bits == final_bits:
                ends = centred(self._lam, tolerance(self._lam, self._scale))
                if self._proves(ends, [determinants.sign(end, base, tangents) for end in ends]):
                    return ends
            if not self._window.lo < self._lam < self._window.hi:
                return None
        return None

    def _bits_down_to(self, length: arb) -> int:
        return self._unit - size(length)

    def _next_bits(self, final: WallDeterminants, final_bits: int) -> int:
        """The bits of the next stage, found by halving down from the last."""
        # A tangent errs by bound * (distance / radius)^2, so from here it can prove every digit.
        half = (final_bits + final.bound_excess_bits) // 2
        bits = half + self._bits_down_to(final.radius) + 4
        if self._known_bits >= bits or bits > final_bits:
            bits = final_bits
        # Newton's step doubles the bits, less those lost to a level close by.
        within_reach = 2 * self._known_bits - self._window_bits - _SPARE_BITS
        while bits > within_reach:
            # The inverse of that, with 1 for the rounding.
            bits = (bits + self._window_bits + _SPARE_BITS) // 2 + 1
        return bits

    def _step(self, tangents: list[Tangent], bits: int) -> bool:
        """Take Newton's step if all determinants agree on it; if not, ask for more next time."""
        steps = [-value / rate for value, rate in tangents]
        spread = sum((step - steps[0].mid()).abs_upper() for step in steps)
        if not spread < two_to(self._unit - bits):
            missing = bits - self._bits_down_to(spread) + _SPARE_BITS
            self._guard_bits += min(missing, self._guard_bits + bits)  # at most twice the work
            return False
        self._lam = rounded(self._lam + steps[0], self._unit - bits - 4)
        self._known_bits = bits
        return True

    def _prove_at_both_ends(
        self, determinants: WallDeterminants, half_width: arb, progress: Progress
    ) -> Interval | None:
        """The proof by one evaluation at each end, for when a single tangent did not suffice."""
        ends = centred(self._lam, half_width)
        signs = [
            determinants.sign(end, end, determinants.tangents(end, None, progress, 0.6))
            for end in ends
        ]
        return ends if self._proves(ends, signs) else None

    def _proves(self, ends: Interval, signs: list[int]) -> bool:
        """Whether the signs at the ends show a level between them, and that is the one sought."""
        is_inside = self._window.lo < ends.lo and ends.hi < self._window.hi
        return bool(is_inside and signs[0] * signs[1] == -1)

    def _determinants(self, bits: int, final_bits: int) -> WallDeterminants | None:
        """The determinants for this accuracy, or None if their series would be too long to pay."""
        equation, lam, bits = self._equation, self._lam, bits + self._guard_bits
        if bits not in self._kept or not self._kept[bits].covers(lam):
            cancelled_bits = max(size(lam) - self._unit, 0)  # in W - lam
            with precision(128 + cancelled_bits):
                if not equation.has_walls(lam):
                    return None
                wall, coefficients = equation.wall(lam, bits), equation.barrier(lam).coeffs()
                majorant = sum(abs(a) * wall.distance**j for j, a in enumerate(coefficients))
                largest_term = majorant**0.5  # The terms grow up to about this number.
            # One well needs a few terms for each bit and each zero. Far more are needed if the
            # box holds distant wells, and then sweeps across a mesh are cheaper.
            if not largest_term < 16 * (final_bits + self._zeros + 32):
                return None
            try:
                self._kept[bits] = WallDeterminants(equation, lam, bits, wall)
            except Undefined:
                return None
        return self._kept[bits]
