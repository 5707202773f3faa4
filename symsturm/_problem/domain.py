"""Where the particle lives: the coordinates, the measure, the ends and the condition at each."""

import enum
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm import abc
from symsturm._balls.evaluate import to_ball
from symsturm._exact.signs import sign_of


class Condition(enum.Enum):
    """What a bound state does at one end of a coordinate's range."""

    DECAY = enum.auto()  # It vanishes toward infinity.
    REGULAR = enum.auto()  # It is the more regular of the two solutions at r = 0.
    MIRROR = enum.auto()  # It is even or odd about the end, so u' or u vanishes there.
    WALL = enum.auto()  # It obeys the end's ``Robin`` condition.
    PERIODIC = enum.auto()  # It has the same value and slope at the other end.
    ANTIPERIODIC = enum.auto()  # It has the opposite value and slope there.


class Robin(NamedTuple):
    """The condition a u + b du/dx = 0. In a radial problem it is one on R(r).

    Where the potential is singular, Dirichlet's condition means the more regular solution.
    """

    a: sp.Expr
    b: sp.Expr


DIRICHLET, NEUMANN = Robin(sp.S.One, sp.S.Zero), Robin(sp.S.Zero, sp.S.One)


class End(NamedTuple):
    """One end of a coordinate's range. Its position and its ``robin`` may hold parameters."""

    position: sp.Expr
    condition: Condition
    robin: Robin | None = None  # at a wall

    @classmethod
    def wall(cls, position: sp.Expr, robin: Robin = DIRICHLET) -> "End":
        return cls(position, Condition.WALL, robin)


_FAR_LEFT, _FAR_RIGHT = End(-sp.oo, Condition.DECAY), End(sp.oo, Condition.DECAY)


def point_between(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """A point between two others, which may be infinite: the middle, if neither is."""
    if left.is_infinite:
        return sp.S.Zero if right.is_infinite else right - 1
    return left + 1 if right.is_infinite else (left + right) / 2


@dataclass(frozen=True)
class Domain:
    """The range of one coordinate, with a condition at each end, or a Cartesian product of lines.

    Every coordinate runs from ``left`` to ``right``. A radial one is a positive symbol, and has the
    measure r^(dimension - 1). ``dimension`` is that of space, and may be a symbol if it is radial.
    """

    coordinates: tuple[sp.Symbol, ...]
    dimension: sp.Expr
    left: End = _FAR_LEFT
    right: End = _FAR_RIGHT
    is_radial: bool = False

    @classmethod
    def line(cls, x: sp.Symbol = abc.x) -> "Domain":
        return cls((x,), sp.S.One)

    @classmethod
    def radial(cls, dimension: sp.Expr | int, r: sp.Symbol = abc.r) -> "Domain":
        return cls((r,), sp.S(dimension), End(sp.S.Zero, Condition.REGULAR), is_radial=True)

    @classmethod
    def folded_line(cls, x: sp.Symbol) -> "Domain":
        """The right half of a line whose potential is even."""
        return cls((x,), sp.S.One, End(sp.S.Zero, Condition.MIRROR))

    @classmethod
    def of(cls, coordinates: tuple[sp.Symbol, ...], dimension: sp.Expr) -> "Domain":
        """The domain that a Hamiltonian's coordinates stand for."""
        return cls.radial(dimension) if coordinates == (abc.r,) else cls(coordinates, dimension)

    def between(self, left: End, right: End) -> "Domain":
        """The same coordinate and measure with other ends."""
        return replace(self, left=left, right=right)

    @property
    def is_ring(self) -> bool:
        return self.left.condition in (Condition.PERIODIC, Condition.ANTIPERIODIC)

    @property
    def has_walls(self) -> bool:
        return any(end.condition is Condition.WALL for end in self.ends)

    @property
    def is_natural(self) -> bool:
        """Whether it is all of space: the line, a Cartesian product of lines, or every r > 0."""
        return not (self.has_walls or self.is_ring)

    @property
    def is_cartesian(self) -> bool:
        """Whether there are several coordinates."""
        return len(self.coordinates) > 1

    @property
    def is_whole_line(self) -> bool:
        """Whether each coordinate runs over all the reals."""
        return all(end.condition is Condition.DECAY for end in self.ends)

    @property
    def x(self) -> sp.Symbol:
        """The coordinate of a domain that has only one, whatever its name."""
        (coordinate,) = self.coordinates
        return coordinate

    @property
    def axes(self) -> tuple["Domain", ...]:
        """A domain for each coordinate on its own."""
        return tuple(map(Domain.line, self.coordinates)) if self.is_cartesian else (self,)

    @property
    def ends(self) -> tuple[End, End]:
        return self.left, self.right

    @property
    def span(self) -> tuple[sp.Expr, sp.Expr]:
        """The positions of the two ends."""
        return self.left.position, self.right.position

    @property
    def open_sides(self) -> tuple[int, ...]:
        """1 if the domain reaches +oo, then -1 if it reaches -oo."""
        sides = ((1, self.right), (-1, self.left))
        return tuple(side for side, end in sides if end.position.is_infinite)

    @property
    def measure_power(self) -> sp.Expr:
        """The k in the measure x^k dx of each coordinate."""
        return self.dimension - 1 if self.is_radial else sp.S.Zero

    @property
    def is_bounded(self) -> bool:
        return not self.open_sides

    @property
    def edges(self) -> list[tuple[End, int]]:
        """Each wall or end of a ring, with the side (1 for right) on which the domain lies."""
        kinds = (Condition.WALL, Condition.PERIODIC, Condition.ANTIPERIODIC)
        sides = ((self.left, 1), (self.right, -1))
        return [(end, side) for end, side in sides if end.condition in kinds]

    @property
    def inner_point(self) -> sp.Expr:
        """A point between the ends: the middle, if both are finite."""
        return point_between(*self.span)

    def contains(self, point: sp.Expr) -> bool | None:
        """Whether an exact point lies strictly between the ends; None if that is undecided."""
        signs = {
            sign_of(side * (point - end.position))
            for end, side in ((self.left, 1), (self.right, -1))
            if not end.position.is_infinite
        }
        if signs & {0, -1}:
            return False
        return None if None in signs else True

    def surely_contains(self, point: arb) -> bool:
        """Whether a value of a coordinate is known to lie strictly between the ends."""
        left, right = self.span
        if left.free_symbols or right.free_symbols:
            return False
        is_past_left = left.is_infinite or point > to_ball(left)
        return bool(is_past_left and (right.is_infinite or point < to_ball(right)))
