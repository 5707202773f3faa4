"""The series of the energy of a single function, from the potential expanded under the integral.

As the small quantity s tends to 0, the optimal length goes as a power of s, which numerical
solutions show. With the coordinates in that unit, the energy is a sum of powers of s, each times
a function of calE. The first that depends on calE is the limit problem, and the rest move its
minimum.

An expansion under the integral can miss terms, as from a core that shrinks with s. So the series
is held against the numerical solution as far as the term that its O stands for.
"""

import functools
import itertools
from collections.abc import Callable

import sympy as sp

from symsturm._elements.matrices import Basis, abs_calE
from symsturm._errors import InputError, NoClosedFormError
from symsturm._exact.lifting import DoubleSeries, lifted_minimum
from symsturm._exact.limit_point import (
    DEGENERATE_LIMIT,
    LONGEST_GAP,
    TERMS_END,
    Approach,
    Term,
)
from symsturm._exact.tower import Sample
from symsturm._exact.truncated import expanded
from symsturm._variational.exact.limit_minimum import LimitMinimum
from symsturm._variational.exact.moving_center import MovingCenter
from symsturm._variational.exact.near_limit import NearLimit
from symsturm._variational.trial_space import TrialSpace

_LARGEST_DENOMINATOR = 24  # of the power of s that calE goes as
_POWER_TOLERANCE = 2e-4  # a tenth of the least distance between two such fractions
#: How often an expansion is taken further, in search of a term that is not zero.
MOST_DOUBLINGS = 6


def series_from_potential(near_limit: NearLimit, approach: Approach, terms: int) -> sp.Expr:
    """``terms`` non-zero terms, or fewer if a logarithm comes next."""
    space, moving = near_limit.space, None
    if near_limit.moved_center:
        moving = MovingCenter(space.problem.V, space.domain.x, approach, *near_limit.moved_center)
    power, estimate = scaling(approach, near_limit.calE_at)
    energy = _ScaledEnergy(space, approach, power, moving)

    def closed_form_of_limit() -> sp.Expr:
        if power != 0 or moving or approach.at.is_infinite:
            raise NoClosedFormError("The limit is no Hamiltonian of the same family.")
        return space.basis.sign * near_limit.limit_at_order_zero().sturmian_energy

    minimum = LimitMinimum(energy.limit(), approach.samples[0], estimate, closed_form_of_limit)

    orders = terms
    while len(found := energy.optimised(minimum, orders, terms + 1)) <= terms:
        if energy.diverges_at is not None:
            return approach.up_to_a_logarithm(found, energy.diverges_at)
        latest = (found[-1][1] - energy.leading) / energy.step if found else 0
        if orders > max(latest, 0) + LONGEST_GAP + terms:
            raise NoClosedFormError(TERMS_END)
        orders += orders // 2 + 1
    return approach.checked_to_the_end(found)


def scaling(
    approach: Approach, calE_at: Callable[[Sample], sp.Expr]
) -> tuple[sp.Rational, sp.Expr]:
    """The power of s that the optimal abs_calE goes as, and roughly its coefficient."""
    distances = [approach.distance(nearness) for nearness in (1, 2, 4)]
    for near, nearer in itertools.pairwise(distances):
        first, second = (abs(calE_at(approach.point(0, s))) for s in (near, nearer))
        measured = float(sp.log(first / second) / sp.log(near / nearer))
        power = sp.Rational(measured).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(measured - power) < _POWER_TOLERANCE:
            return power, sp.Rational((second / nearer**power).evalf())
    raise NoClosedFormError("The optimal calE does not go as a simple power of the parameter.")


def power_of_length(space: TrialSpace, approach: Approach, power: sp.Rational) -> sp.Rational:
    """The power of s that the length L goes as, if abs_calE goes as s^power."""
    constant, kinetic_power = approach.on_path(space.problem.kinetic).as_coeff_exponent(approach.s)
    if constant.has(approach.s):
        raise NoClosedFormError("The kinetic term is not a power of the small quantity.")
    return (kinetic_power - power) / 2  # abs_calE goes as kinetic / L^2


class _ScaledEnergy:
    """The energy by powers of s, as a function of abs_calE in units of s^power.

    Attributes
    ----------
    means : dict
        The functions that have been found, by the power of s.
    diverges_at : Rational or None
        The first power of s whose mean does not exist.
    leading, step : Rational
        The power of the limit problem, and the distance between the powers after it.
    """

    def __init__(
        self, space: TrialSpace, approach: Approach, power: sp.Rational, moving: MovingCenter | None
    ) -> None:
        self.space, self.approach, self.power, self.moving = space, approach, power, moving
        self.length_power = power_of_length(space, approach, power)
        self._expansion, self._expanded_through = self._expanded(power), power
        self.means: dict[sp.Rational, sp.Expr] = {}
        self.diverges_at: sp.Rational | None = None
        self._extend(power)
        self.leading = min((k for k, f in self.means.items() if f.has(abs_calE)), default=power)
        self.step = sp.S.One

    def limit(self) -> sp.Expr:
        """The energy of the limit problem."""
        if self.diverges_at is not None and self.diverges_at <= self.leading:
            raise NoClosedFormError("The mean of the potential diverges in the limit.")
        return self.means[self.leading]

    def optimised(self, minimum: LimitMinimum, orders: int, most: int) -> list[Term]:
        """Up to ``most`` non-zero terms of the minimum, within ``orders`` steps of the limit."""
        constants = [(f, k) for k, f in sorted(self.means.items()) if k < self.leading]
        orders = max(2, orders - len(constants))
        self._reach(orders)
        table: DoubleSeries = {}
        for power, f in self.means.items():
            if 0 <= (k := (power - self.leading) / self.step) <= orders:
                coefficients = itertools.islice(minimum.taylor_coefficients(f), orders - k + 1)
                table |= {(int(k), j): c for j, c in enumerate(coefficients) if c != 0 or k == 0}
        if self.approach.vanishes(table[0, 2]):
            raise NoClosedFormError(DEGENERATE_LIMIT)

        powers = (self.leading + k * self.step for k in range(orders + 1))
        end = sp.oo if self.diverges_at is None else self.diverges_at
        known = itertools.takewhile(lambda power: power < end, powers)
        lifted = (
            (c, power) for power, c in zip(known, lifted_minimum(table, orders), strict=False)
        )
        terms = itertools.chain(constants, lifted)
        nonzero = (term for term in terms if not self.approach.vanishes(term[0]))
        return list(itertools.islice(nonzero, most))

    def _reach(self, orders: int) -> None:
        """Find the step, and the means for that many steps. Later powers may shorten the step."""
        steps = (self._step_within(2**k) for k in range(MOST_DOUBLINGS))
        first = next((step for step in steps if step), 1)
        self.step = self._step_within(orders * first) or sp.S.One
        self._extend(self.leading + orders * self.step)

    def _step_within(self, reach: sp.Rational) -> sp.Rational:
        """The step that fits all powers up to ``reach`` past the leading one, or else 0."""
        powers = {self.power, *self._potential(self.leading + reach)}
        gaps = (k - self.leading for k in powers if k > self.leading)
        return functools.reduce(sp.gcd, gaps, sp.S.Zero)

    def _potential(self, through: sp.Rational) -> dict[sp.Rational, sp.Expr]:
        """The terms of the potential up to a power of s."""
        if through > self._expanded_through:
            self._expansion, self._expanded_through = self._expanded(through), through
        return {k: V for k, V in self._expansion.items() if k <= through}

    def _expanded(self, through: sp.Rational) -> dict[sp.Rational, sp.Expr]:
        s, coordinates = self.approach.s, self.space.domain.coordinates
        center = self.space.center
        if self.moving:  # An error in the centre counts in units of the length.
            center = (self.moving.through(through - self.power + max(self.length_power, 0)),)
        pairs = zip(coordinates, center, strict=True)
        V = self.space.problem.V.xreplace({x: c + s**self.length_power * x for x, c in pairs})
        return expanded(self.approach.on_path(V), s, through).terms

    def _extend(self, through: sp.Rational) -> None:
        """Find the means up to a power of s, or up to the first that diverges."""
        parts = {self.power: sp.S.Zero} | self._potential(through)
        for power in sorted(k for k in parts if k <= through and k not in self.means):
            if (mean := self._mean(parts[power])) is None:
                self.diverges_at = power
                return
            kinetic = self.space.basis.kinetic(0, 0) if power == self.power else 0
            self.means[power] = mean + kinetic

    def _mean(self, V: sp.Expr) -> sp.Expr | None:
        """The mean of ``V``, or None if it diverges for some state in which the whole converges."""
        space = self.space
        try:
            basis = Basis(space.H, V, space.family, space.index, space.indices, space.aspect)
        except InputError:
            return None
        conditions = set(sp.And.make_args(basis.condition)) - {sp.true}
        if not conditions <= set(sp.And.make_args(space.basis.condition)):
            return None
        # The parameter is left only in the kinetic constant, whose power of s has been counted.
        return self.approach.without_small_quantity(basis.potential(0, 0))
