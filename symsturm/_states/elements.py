"""The value of an element between true states, which are followed as far as it needs them."""

from dataclasses import replace

import sympy as sp
from flint import arb

from symsturm._balls.dyadic import two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ONE, ZERO
from symsturm._certified.cells import Cell
from symsturm._certified.eigenvalue import Eigenvalue
from symsturm._certified.ends import Unresolved
from symsturm._errors import LimitError, NoSolutionError
from symsturm._exact.signs import sign_of
from symsturm._precision import to_float
from symsturm._states.element_terms import ElementTerms
from symsturm._states.integrals import Divergent, PatchIntegrals
from symsturm._states.operators import Operator
from symsturm._states.points import place_of
from symsturm._states.refinement import SummedBall, refined
from symsturm._states.state_mesh import SPARE_DEPTH, Reach
from symsturm._states.wave import InsideOrigin, Wave

_FADED_BITS = 24  # Of the spare bits, the part that has faded may use up these.
_MOST_DEEPENINGS = 6  # The next would be past the limit on cells.
_MOST_NARROWINGS = 8  # of the cell at a singular end; each at least doubles its octaves


def element(bra: Eigenvalue, operator: Operator, ket: Eigenvalue, digits: int) -> SummedBall:
    """The element between two states in the same kind of coordinate."""
    return refined(_Summation(ElementTerms(bra, operator, ket)).estimate, digits, "The element")


class _Summation:
    """The terms of one element, and what has been learnt of how far its states are needed."""

    def __init__(self, terms: ElementTerms) -> None:
        self._terms, self._bra, self._ket = terms, terms.bra, terms.ket
        self._deepenings = 0  # how often the depth to which the states are followed is tripled
        self._octaves = 0  # by which the cells at singular ends are narrowed

    def estimate(self, bits: int) -> SummedBall:
        """The element. If it is not proved, its ball also holds that of a wider box."""
        found = self._deep_enough(bits)
        if found.is_proved:
            return found
        in_wider_box, _ = self._within_reach(bits, box_doublings=1)
        return found._replace(ball=found.ball.union(in_wider_box.ball))

    def _deep_enough(self, bits: int) -> SummedBall:
        """An estimate for which the states are followed as far under barriers as they count."""
        found, faded = self._within_reach(bits)
        while self._deepenings < _MOST_DEEPENINGS:
            if faded <= found.scale * two_to(_FADED_BITS - bits):
                break
            self._deepenings += 1
            before = faded
            found, faded = self._within_reach(bits)
            if before / 2 < faded < 2 * before:  # Depth is not what it lacks.
                self._deepenings -= 1
                break
        return found

    def _within_reach(self, bits: int, box_doublings: int = 0) -> tuple[SummedBall, arb]:
        """The same as ``_sum``, with the cells at singular ends as narrow as it needs them."""
        for _ in range(_MOST_NARROWINGS):
            try:
                return self._sum(*self._waves(bits, box_doublings), bits)
            except InsideOrigin as error:
                self._octaves += max(error.octaves, self._octaves + 2)
            except Divergent as error:
                raise self._refusal(error) from None
        raise Unresolved

    def _sum(self, bra: Wave, ket: Wave, bits: int) -> tuple[SummedBall, arb]:
        """The element, and the part of its error from where a state is only bounded."""
        terms, overlap_weight = self._terms, self._terms.overlap_weight(bits)
        parts = [*terms.integrals, *terms.overlaps]
        factors = [ONE] * len(terms.integrals) + [overlap_weight] * len(terms.overlaps)
        if terms.is_odd_on_ring(bra, ket, bits):  # They must still be shown to converge.
            parts = [part._replace(weight=sp.S.Zero) for part in parts]
        weights = [to_ball(part.weight) * c for part, c in zip(parts, factors, strict=True)]

        quadrature = PatchIntegrals(bra, ket, bits)
        weighted = list(zip(weights, quadrature.integrals(parts), strict=True))
        for position, strength in terms.deltas.items():
            a, b = place_of(self._bra, position), place_of(self._ket, position)
            if a is not None and b is not None and sign_of(strength) != 0:
                weighted.append((to_ball(strength), quadrature.at_point(a, b)))
        total = sum((weight * value for weight, value in weighted), ZERO)
        largest_weight = max((abs(weight.mid()) for weight, _ in weighted), default=ZERO)
        scale = quadrature.scale * largest_weight
        if terms.is_mean:
            total += overlap_weight
            scale += abs(to_ball(terms.operator.laplacian)) / _extent(ket) ** 2
        is_proved = self._bra.is_proved(bits) and self._ket.is_proved(bits)
        return SummedBall(total, scale, is_proved), quadrature.faded * largest_weight

    def _waves(self, bits: int, box_doublings: int) -> tuple[Wave, Wave]:
        """The two states, with the same cell at a singular end that they share."""
        is_mean = self._terms.is_mean
        levels = [self._bra] if is_mean else [self._bra, self._ket]
        levels = [replace(level, box_doublings=box_doublings) for level in levels]
        own = [level.origin_stops(bits) for level in levels]
        left, right = (max(stops.get(side, 0) for stops in own) for side in (-1, 1))
        # In a mean the state counts squared. Beside another it may count alone.
        depth = (bits // 2 + SPARE_DEPTH if is_mean else bits) * 3**self._deepenings
        reach = Reach(bits, depth, origin_stops=(left + self._octaves, right + self._octaves))
        factors = [part.factor for part in self._terms.integrals if part.factor]
        if self._deepenings > 1 and any(factor.grows_fast for factor in factors):
            reach = reach._replace(fades_in_tails=False)
        waves = [level.wave(reach) for level in levels]
        return waves[0], waves[-1]

    def _refusal(self, error: Divergent) -> Exception:
        piece, problem = self._bra.chain.pieces[error.part.bra_piece], self._ket.problem
        if not error.r.is_finite():
            where = "far out"
        elif error.r.is_zero():
            where = f"at {problem.place(piece.anchor)}"
        else:
            x = to_ball(piece.anchor) + piece.direction * error.r
            where = f"near {problem.place(to_float(x, 6))}"
        if error.is_sure:
            return NoSolutionError(f"The integral diverges {where}, so the element has no value.")
        return LimitError(
            f"The integral could not be shown to converge {where}, and may diverge. Check that the "
            "operator is real there, and write it without terms that cancel."
        )


def _extent(wave: Wave) -> arb:
    """About the length on which a state lives."""
    steps = wave.mesh.steps
    return sum((step.cell.width for step in steps if isinstance(step.cell, Cell)), ZERO)
