"""What the mesh asks of an end of the domain, left and right alike.

The mesh cannot reach infinity or a singular point, so it stops short. An end offers a sequence of
stops, numbered by k, that lead ever further toward it. At each it may bound u'/u for the solution
that meets its condition. The mesh goes from stop to stop until that bound is sharp enough.

A further kind of end is a subclass of ``Boundary``, chosen for its ``EndKind`` in
``prepared_equation._boundary``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from symsturm._balls.intervals import INFINITY, ZERO, Interval

# No stop has a larger number, so the mesh stays between about 10^-4900 and 10^4900.
LAST_STOP = 2**14


class Unresolved(Exception):
    """No mesh of a reasonable size describes the problem at this trial value."""


class StartingCondition(NamedTuple):
    """How a sweep starts: u has no zero behind it, and u'/u along the sweep lies in ``slope``.

    The other two fields steer the search only. ``norm`` estimates the integral of u^2 behind the
    point, for u = 1 there, and ``slope_error`` the uncertainty of the slope.
    """

    slope: Interval
    norm: arb = ZERO
    slope_error: arb = ZERO


DIRICHLET = StartingCondition(Interval(INFINITY, INFINITY))  # u = 0
NEUMANN = StartingCondition(Interval(ZERO, ZERO))  # u' = 0


class Boundary(ABC):
    """One end of the domain, with the condition that a bound state meets there."""

    is_proved = True  # False if its bounds rest on samples

    @abstractmethod
    def first_stop(self, lam: arb) -> int:
        """The number of a stop behind which the solution has no zero."""

    @abstractmethod
    def position(self, stop: int) -> arb:
        """The coordinate of a stop, which is an exact binary number."""

    @abstractmethod
    def end(self, lam: arb, stop: int, bits: int) -> StartingCondition | None:
        """The condition with which a mesh may end at a stop, if it is known there to ``bits``."""


class ExactBoundary(Boundary):
    """An end that the mesh reaches, with a known u'/u: a plane of symmetry, or a hard wall."""

    def __init__(self, position: arb, condition: StartingCondition) -> None:
        self._position, self.condition = position, condition

    def first_stop(self, lam: arb) -> int:
        return 0

    def position(self, stop: int) -> arb:
        return self._position

    def end(self, lam: arb, stop: int, bits: int) -> StartingCondition:
        return self.condition


def first_stop_where(works: Callable[[int], bool]) -> int:
    """A small k >= 1 for which a test holds, if it holds for all large k: double, then bisect."""
    fails, k = 0, 1
    while not works(k):
        if k >= LAST_STOP:
            raise Unresolved
        fails, k = k, 2 * k
    while k - fails > 1:
        middle = (k + fails) // 2
        if works(middle):
            k = middle
        else:
            fails = middle
    return k
