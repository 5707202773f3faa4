"""Cells, which are dyadic intervals of the coordinate, and the range of W on each."""

import functools

import sympy as sp
from flint import arb

from symsturm._balls import intervals as iv
from symsturm._balls import ranges
from symsturm._balls.analytic import Analytic
from symsturm._balls.dyadic import dyadic, size, two_to
from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._balls.intervals import ONE, ZERO, Interval
from symsturm._certified.cell_series import CellSeries, Extent, Scale
from symsturm._certified.chain import ChainPiece, Delta
from symsturm._certified.ends import Unresolved
from symsturm._certified.equation import PieceEquation
from symsturm._certified.singular_points import SingularPoints
from symsturm._certified.transfer import Transfer
from symsturm._exact.delicate import protected


class CompiledPotential:
    """W as functions of balls and intervals, compiled once for every cell and precision.

    ``terms`` and ``ranges`` hold the terms that are not polynomials: the equation's ``others``,
    and after them c/r^2 if there is one.
    """

    def __init__(self, equation: PieceEquation) -> None:
        x, c = equation.x, equation.inverse_square
        terms = [*equation.others, *([c / x**2] if c != 0 else [])]
        self.polynomial = Analytic(equation.polynomial, x)
        self.ranges = [ranges.interval_function(term, x) for term in terms]
        self.terms = [Analytic(term, x) for term in terms]
        self.at = ball_function(equation.W, x)
        self.other_count = len(equation.others)
        # Phases such as the 1/x of sin(1/x), whose oscillations may pile up at a point.
        phases = {wave.args[0] for wave in equation.W.atoms(sp.sin, sp.cos)}
        self.irregular_phases = [
            ranges.interval_function(phase, x) for phase in phases if not phase.is_polynomial(x)
        ]
        self.singular_points = SingularPoints(equation)
        # Langer's c + 1/4 in place of c tells where a radial solution oscillates.
        self.langer = c + sp.Rational(1, 4) if equation.domain.is_radial else None

    def with_langer_term(self, r: arb) -> arb:
        """W at a point, and in a radial problem 1/(4 r^2) more."""
        return self.at(r) if self.langer is None else self.at(r) + 1 / (4 * r * r)


class Cells:
    """The cells of one piece met so far, all bounded at one precision, under which they are used.

    Lists of cells run from left to right in x, which is downward in r if ``direction`` is -1.
    ``near`` and ``far`` are the ends of the piece in the y of its cells. ``stretch`` is dr/dy.
    """

    def __init__(self, piece: ChainPiece, potential: CompiledPotential, bits: int) -> None:
        self.potential, self.bits, self.direction = potential, bits, piece.direction
        self.langer = None if potential.langer is None else to_ball(potential.langer)
        self._known: dict[tuple[int, int], Cell] = {}
        self.scale, self.stretch = None, ONE
        if not piece.is_middle:
            self.near, self.far = exactly(piece.near), exactly(piece.far)
            return
        length = protected(piece.far - piece.near)
        exponent = size(to_ball(length).upper())
        self.near, self.far = ZERO, two_to(exponent)
        self.scale = Scale(exactly(piece.near), ball_function(length / sp.Integer(2) ** exponent))
        self.stretch = self.scale.factor()

    def at(self, index: int, exponent: int) -> "Cell":
        """The cell from index * h to (index + 1) * h, with h = 2^exponent."""
        if (cell := self._known.get((index, exponent))) is None:
            cell = self._known[index, exponent] = Cell(self, index, exponent)
        return cell

    def halves(self, cell: "Cell") -> tuple["Cell", "Cell"]:
        """The left and the right half of a cell."""
        index, exponent = 2 * cell.index, cell.exponent - 1
        lower, upper = self.at(index, exponent), self.at(index + 1, exponent)
        return (lower, upper) if self.direction > 0 else (upper, lower)

    def between(self, left: arb | None = None, right: arb | None = None) -> list["Cell"]:
        """The fewest cells between two exact binary numbers, by default the ends of the piece."""
        low, high = (left, right)[:: self.direction]
        low, high = self.near if low is None else low, self.far if high is None else high
        if not self.near <= low <= high <= self.far:
            raise Unresolved
        ends = [tuple(map(int, end.man_exp())) for end in (low, high)]
        unit = min(exponent for _, exponent in ends)
        here, stop = (mantissa << (exponent - unit) for mantissa, exponent in ends)
        found = []
        while here < stop:
            doublings = (stop - here).bit_length() - 1  # of the widest cell that fits
            if here:  # A cell must start at a multiple of its width.
                trailing_zeros = (here & -here).bit_length() - 1
                doublings = min(doublings, trailing_zeros)
            found.append(self.at(here >> doublings, unit + doublings))
            here += 1 << doublings
        return found[:: self.direction]


def exactly(number: sp.Expr) -> arb:
    """A binary or infinite number as a ball of radius zero."""
    if number.is_infinite:
        return iv.INFINITY if number == sp.oo else iv.MINUS_INFINITY
    return dyadic(int(number.p), 1 - int(number.q).bit_length())


class Kick:
    """A delta among the cells: u' rises by strength * u, whichever way it is crossed."""

    def __init__(self, delta: Delta) -> None:
        self.strength = to_ball(delta.strength)


class Cell:
    """An interval in ``where`` on which lo <= W <= hi.

    Its ``width`` is 2^exponent, times the factor of its ``scale`` if it has one.

    If ``is_singular``, W may be unbounded, and only the mean of |W| is at most ``hi = -lo``.
    ``floor`` guides the mesh and enters no proof: it is ``lo`` with Langer's 1/(4 r^2) added.
    """

    def __init__(self, cells: Cells, index: int, exponent: int) -> None:
        self._potential = potential = cells.potential
        self.index, self.exponent, self.owner, self.scale = index, exponent, cells, cells.scale
        self.width = two_to(exponent) * cells.stretch
        self.width_squared = self.width * self.width
        self._extent = extent = Extent(index, exponent, self.scale)
        self.where = where = extent.where
        term_ranges = [ranges.enclose(term, where) for term in potential.ranges]
        others = term_ranges[: potential.other_count]
        centrifugal = term_ranges[potential.other_count :]

        polynomial_range, polynomial_change = self._polynomial_bounds()
        without_centrifugal = functools.reduce(iv.add, others, polynomial_range)
        values = functools.reduce(iv.add, centrifugal, without_centrifugal)
        self.is_singular = False
        if not values.is_bounded():
            values, self.is_singular = self._near_singular_point() or (values, False)
        self.lo, self.hi = values

        self.floor = self.lo
        if cells.langer is not None and without_centrifugal.lo.is_finite():
            self.floor = (without_centrifugal.lo + cells.langer / (where.hi * where.hi)).mid()
        self.series = CellSeries(
            extent, potential.polynomial, potential.terms, term_ranges, values, polynomial_change
        )

    def q_range(self, lam: arb) -> tuple[arb, arb]:
        """Balls that hold a lower and an upper bound on q = width^2 (W - lam)."""
        return (self.lo - lam) * self.width_squared, (self.hi - lam) * self.width_squared

    def _near_singular_point(self) -> tuple[Interval, bool] | None:
        """The range of W from its growth about a point, and whether that only bounds its mean."""
        points, where = self._potential.singular_points, self.where
        if self.scale is None:
            return points.bound(where, self.exponent) if self.exponent < 0 else None
        wider = self.exponent + 1  # ``where`` is rounded outward.
        if not (wider < 0 and where.hi - where.lo <= two_to(wider)):
            return None
        found = points.bound(where, wider)
        if found is None or not found[1]:
            return found
        mean = iv.above(2 * found[0].hi / self.scale.factor())  # all of the integral, on less room
        return Interval(iv.below(-mean), mean), True

    def _polynomial_bounds(self) -> tuple[Interval, arb]:
        """The range of W's polynomial part, and the most that it changes within two widths."""
        # Expanded about the end nearer to 0, a monomial has coefficients of one sign.
        start, width = self._extent.entry(1 if self.index >= 0 else -1)
        constant, *slopes = self._potential.polynomial.polynomial(start, width).coeffs() or [ZERO]
        lo = hi = constant
        change = ZERO
        for slope in reversed(slopes):
            lo, hi = lo + slope.min(ZERO), hi + slope.max(ZERO)
            change = 2 * (change + abs(slope))
        return Interval(iv.below(lo), iv.above(hi)), change

    @functools.cached_property
    def transfer(self) -> Transfer:
        return Transfer(self.series)

    @functools.cached_property
    def middle_value(self) -> arb:
        """W in the middle of the cell. It enters no proof."""
        return self._potential.at(self._extent.middle)

    @functools.cached_property
    def typical(self) -> arb:
        """A typical value of what ``floor`` bounds; unlike that, it survives terms that cancel."""
        value = self._potential.with_langer_term(self._extent.middle)
        return value.mid() if value.is_finite() else self.floor

    @property
    def winding(self) -> arb:
        """The most that an irregular phase may turn on this cell. It enters no proof."""
        phases = (ranges.enclose(phase, self.where) for phase in self._potential.irregular_phases)
        return max((iv.above(hi - lo) for lo, hi in phases), default=ZERO)
