"""Integrals of f u_a u_b and of u_a du_b/dx over the pieces that two states share."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm._balls.dyadic import size, two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ZERO, within
from symsturm._certified.cell_series import Extent
from symsturm._certified.ends import Unresolved
from symsturm._certified.links import CellBudget
from symsturm._certified.tails import Tail
from symsturm._precision import to_rational
from symsturm._states.far_tail import FarTail
from symsturm._states.operator_function import OperatorFunction
from symsturm._states.patches import Patch, integral, integral_with_slope, product
from symsturm._states.points import ChainPoint, at_place
from symsturm._states.wave import InsideOrigin, Wave

_NEAR_BITS = 40  # An exponent of r is rounded to these bits, in the safe direction.
_POWER_PER_BIT = 64  # If so high a power of r does not outweigh f, none is taken to.
_MOST_HALVINGS = 64  # of a cell on which f has no bound


class PieceIntegral(NamedTuple):
    """``weight`` times the integral over one piece, which has a number in each state.

    The integrand is f u_a u_b, or u_a du_b/dr if there is no ``factor``. With the weight 0 it is
    only shown to converge.
    """

    bra_piece: int
    ket_piece: int
    factor: OperatorFunction | None
    weight: sp.Expr


class Divergent(Exception):
    """The integral over ``part`` diverges at r, or if not ``is_sure`` has no bound there."""

    def __init__(self, part: PieceIntegral, r: arb, is_sure: bool) -> None:
        self.part, self.r, self.is_sure = part, r, is_sure


class PatchIntegrals:
    """The integrals of some parts.

    ``scale`` is about the sum of their cells' moduli, and ``faded`` the part of their error that
    comes from where a state is only bounded.
    """

    def __init__(self, bra: Wave, ket: Wave, bits: int) -> None:
        self._bra, self._ket, self._bits, self.scale = bra, ket, bits, ZERO
        self.faded = ZERO

    def integrals(self, parts: list[PieceIntegral]) -> list[arb]:
        """The value of each part, without its weight."""
        totals = [self._beyond_cells(part) for part in parts]
        for part, total in zip(parts, totals, strict=True):
            self.faded += total.rad() if part.weight or not total.is_finite() else 0
        # Halves wait their turn, so that the scale is known when a rough cell is weighed.
        pending = deque((k, cell, 0) for k, part in enumerate(parts) for cell in self._cells(part))
        budget = len(pending) + CellBudget(self._bits, zeros=0).most
        while pending:
            k, cell, halvings = pending.popleft()
            budget -= 1
            if budget < 0:
                raise Unresolved
            if (value := self._on_cell(parts[k], cell, halvings)) is not None:
                totals[k] += value
                self.scale += value.abs_lower() if value.is_finite() else 0
                self.faded += value.rad() if value.mid().is_zero() and parts[k].weight else 0
                continue
            for index in (2 * cell.index, 2 * cell.index + 1):
                pending.append((k, Extent(index, cell.exponent - 1, cell.scale), halvings + 1))
        return totals

    def at_point(self, a: ChainPoint, b: ChainPoint) -> arb:
        """u_a u_b at one point, which is what a delta function integrates to."""
        (u, near_u), (v, near_v) = (
            at_place(wave, place, 0, ZERO, self._bits)
            for wave, place in ((self._bra, a), (self._ket, b))
        )
        value = u * v
        if value.is_finite() and not value.mid().is_zero():
            self.scale += near_u * near_v
        else:
            self.faded += value.rad()
        return value

    def _cells(self, part: PieceIntegral) -> Iterator[Extent]:
        """Cells that cover a piece up to the last stop of either state, each within one patch."""
        bra, ket = self._bra, self._ket
        cells, stack = bra.pieces[part.bra_piece], [*bra.patches[part.bra_piece]]
        if not cells.far.is_finite():
            stops = range(bra.last_stop(part.bra_piece), ket.last_stop(part.ket_piece))
            stack += [(1, stop) for stop in stops]
        while stack:
            index, exponent = stack.pop()
            if ket.on(part.ket_piece, index, exponent) is None:
                stack += [(2 * index, exponent - 1), (2 * index + 1, exponent - 1)]
            else:
                yield Extent(index, exponent, cells.scale)

    def _beyond_cells(self, part: PieceIntegral) -> arb:
        """The integral from the last stop of either state to infinity."""
        cells = self._bra.pieces[part.bra_piece]
        if cells.far.is_finite():
            return ZERO
        sides = (self._bra, part.bra_piece), (self._ket, part.ket_piece)
        T = two_to(max(wave.last_stop(piece) for wave, piece in sides))
        a, b = (wave.bound_beyond(piece, T) for wave, piece in sides)
        ends = [(wave.mesh.ends[cells.direction], wave.lam) for wave, _ in sides]
        tails = [(end, lam) for end, lam in ends if isinstance(end, Tail)]
        if part.factor is None or len(tails) < 2:  # The ket is monotonic, or a wall has cut it.
            return within(a * b)
        far = FarTail(part.factor.far, tails)
        value = far.integral(T, a * b)
        if not value.is_finite() and not far.converges:
            raise Divergent(part, arb.pos_inf(), far.converges is False)
        return value

    def _on_cell(self, part: PieceIntegral, cell: Extent, halvings: int) -> arb | None:
        """The integral over one cell, or None if that must be halved."""
        a = b = self._bra.on(part.bra_piece, cell.index, cell.exponent)
        if self._ket is not self._bra:
            b = self._ket.on(part.ket_piece, cell.index, cell.exponent)
        assert a is not None and b is not None
        if (factor := part.factor) is None:
            return integral_with_slope(a, b)
        both, width = product(a, b), cell.entry(1)[1]
        has_faded = both.is_only_bound and cell.index != 0
        if not has_faded and (series := factor.series(cell, self._bits)) is not None:
            return integral(product(both, series)) * width
        if cell.index == 0 and cell.scale is None:
            return self._at_start(part, factor, cell, a.with_zero_shown(), b.with_zero_shown())
        value = integral(product(both, factor.rough(cell))) * width
        if not value.is_finite() and halvings > _MOST_HALVINGS + self._bits:
            raise Divergent(part, cell.middle, is_sure=False)
        return value if value.is_finite() and (has_faded or self._is_small(value)) else None

    def _at_start(
        self, part: PieceIntegral, factor: OperatorFunction, cell: Extent, a: Patch, b: Patch
    ) -> arb | None:
        """The integral over the cell at r = 0, where f may be singular."""
        both, width = product(a, b), two_to(cell.exponent)
        # The integral converges if f stays below r^-b for some b < limit.
        limit = both.power + 1
        least = factor.least_power
        if least is not None and limit > to_ball(-least):
            series = factor.series_at_start(cell.exponent, self._bits)
            if series is None:
                return None
            return sum((integral(product(both, term), logs) for term, logs in series), ZERO) * width
        if cell.exponent >= 0:
            return None
        rough = factor.rough_at_start(cell.exponent, _rounded(limit, -1))
        if rough is None:
            if any(self._may_steepen(patch) for patch in (a, b)):
                return None
            has_no_node = abs(both.polynomial[0]) > both.error
            raise Divergent(part, ZERO, has_no_node and factor.near.is_at_least(_rounded(limit, 0)))
        value = integral(product(both, rough)) * width
        if value.is_finite() and (both.is_only_bound or self._is_small(value)):
            return value
        if value.is_finite() and self.scale > 0 and self._is_origin(part, cell):
            missing = size(value.rad()) - size(self.scale) + self._bits
            raise InsideOrigin(int(missing / float(limit + rough.power)) + 1)
        return None

    def _may_steepen(self, patch: Patch) -> bool:
        """Whether a state falls into a spike, so that nearer in it is below a higher power."""
        return patch.is_only_bound and bool(1 < patch.power < _POWER_PER_BIT * self._bits)

    def _is_origin(self, part: PieceIntegral, cell: Extent) -> bool:
        """Whether the cell is that of a singular end, which only a new state can narrow."""
        sides = (self._bra, part.bra_piece), (self._ket, part.ket_piece)
        patches = (wave.patches[piece].get((0, cell.exponent)) for wave, piece in sides)
        return any(patch is not None and not patch.power.is_zero() for patch in patches)

    def _is_small(self, value: arb) -> bool:
        return bool(value.rad() <= self.scale * two_to(-self._bits))


def _rounded(number: arb, side: int) -> sp.Rational:
    """An exact number as it is. Another becomes a short fraction below it (-1) or near it (0)."""
    if number.is_exact():
        return to_rational(number)
    scaled = (number * two_to(_NEAR_BITS)).lower().floor() + side
    return to_rational(scaled * two_to(-_NEAR_BITS))
