"""The numerical problems near a limit: the choices that they make, and their solutions."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symsturm._bases.choice import chosen_basis
from symsturm._errors import NoClosedFormError
from symsturm._exact.digits import to_digits
from symsturm._exact.limit_point import Approach
from symsturm._exact.tower import Sample
from symsturm._precision import guarded
from symsturm._problem.assumptions import sample_value
from symsturm._problem.center import default_center
from symsturm._problem.landmarks import constant_bits
from symsturm._variational.approximation import Approximation
from symsturm._variational.closed_form import ClosedForm, closed_form
from symsturm._variational.exact.equations import Equations
from symsturm._variational.request import OPTIMAL, substituted
from symsturm._variational.solve import solved
from symsturm._variational.trial_space import TrialSpace

_NEARNESS_BITS = 12  # within 2^-12 of the limit, each term is far below the one before it
_NEARER = 4  # times the bits, for a second try where the branches have not parted by then
# The first solution gets this many digits, which cost little and often serve the check too.
_FIRST_DIGITS = 45
_FEW_DIGITS = 8  # enough to read off a power
_CENTER_DIGITS = 200  # Two formulas for a centre are taken as equal if they agree this far.
# A limit may have a minimum only where one parameter outweighs another, as for a difference of two
# charges. So each parameter is made this many times the one before it, in turn.
_SPREADS = (sp.S.One, sp.Integer(5), sp.Rational(1, 5))


class NearLimit:
    """A trial space as ``parameter`` tends to ``point``.

    Attributes
    ----------
    space : TrialSpace
        With the basis that ``subs`` would choose near the limit, and the given centre, fixed. Its
        public symbols are the twins of the given space, so its equations keep their assumptions.
    moved_center : tuple or None
        Where ``subs`` would put the basis at a point near the limit, if that is another place.
        The numerical solutions then choose their own centres.
    """

    def __init__(self, given: TrialSpace, parameter: sp.Symbol, point: sp.Expr) -> None:
        self.parameter, self.point = parameter, point
        H = given.H
        level = given.index if isinstance(given.level, sp.Symbol) else given.level
        self._others = [symbol for symbol in given.open_symbols if symbol != parameter]
        # The leading terms dominate only beyond the scales that the Hamiltonian's own numbers set.
        self._bits = _NEARNESS_BITS + constant_bits(H.expr + (0 if point.is_infinite else point))
        self._solutions: dict[frozenset, Approximation] = {}
        near = self._approach([{}], self._bits)
        basis = chosen_basis(H.subs(near.point(0, near.distance(2))), given.request.basis)
        self.moved_center = self._moved_center(given)
        center = given.request.center if given.request.center == OPTIMAL else given.center
        fixed = replace(given.request, level=level, center=center, basis=basis)
        follows_ell = given.power == given.problem.ell and not given.problem.ell.is_number
        if given.power is not None and not (given.freed or follows_ell):
            fixed = replace(fixed, power=given.power)
        self.space = TrialSpace(H, fixed)
        self._numeric_request = replace(fixed, center=None) if self.moved_center else fixed

    def approaches(self) -> list[Approach]:
        """Numerical energies, which tell the level's series from those of other roots.

        The second approach comes much nearer to the limit than the first.
        """
        return [self._approach(self._samples(), k * self._bits) for k in (1, _NEARER)]

    def spread_approaches(self) -> Iterator[Approach]:
        """Approaches with the other parameters in different proportions.

        Each includes the lowest level and ``ell``, which feel a singular origin most.
        """
        continuous = [symbol for symbol in self._others if not symbol.is_integer]
        whole = [symbol for symbol in self._others if symbol.is_integer]
        lowest = {symbol: sample_value(symbol, sp.S.One, 0, False) for symbol in whole}
        for spread in _SPREADS if len(continuous) > 1 else _SPREADS[:1]:
            samples = self._samples(spread)
            if lowest and self.space.basis.condition is sp.true:
                samples[-1] |= lowest
            yield self._approach(samples, self._bits)

    def limit_at_order_zero(self) -> ClosedForm:
        """The closed form of order 0 with the parameter at its limit."""
        order_zero = replace(self.space.request, order=0, indices=None)
        in_the_limit = substituted(self.space.given_H, order_zero, [(self.parameter, self.point)])
        limit = closed_form(Equations(TrialSpace(*in_the_limit)))
        if limit.energy.has(sp.Piecewise):
            raise NoClosedFormError("The limit has no simple form.")
        return limit

    def calE_at(self, values: Sample) -> sp.Expr:
        """The optimal calE, to a few digits or more."""
        return self.rough_solution(values).sturmian_energy

    def rough_solution(self, values: Sample) -> Approximation:
        """The numerical solution, to a few digits or more."""
        return self._solution(values, _FEW_DIGITS if self._solutions else _FIRST_DIGITS)

    def _energy_at(self, values: Sample, digits: int) -> sp.Expr:
        return self._solution(values, digits).energy

    @guarded
    def _solution(self, values: Sample, digits: int) -> Approximation:
        key = frozenset(values.items())
        if key not in self._solutions or self._solutions[key].digits < digits:
            H, request = substituted(self.space.given_H, self._numeric_request, values.items())
            self._solutions[key] = solved(TrialSpace(H, request), "optimal", digits)
        return self._solutions[key]

    def _approach(self, samples: list[Sample], bits: int) -> Approach:
        return Approach(self.parameter, self.point, self._energy_at, samples, bits)

    def _samples(self, spread: sp.Rational = sp.S.One) -> list[Sample]:
        count = 2 if self._others else 1
        return [_generic_values(self._others, which, spread) for which in range(count)]

    def _moved_center(self, given: TrialSpace) -> tuple[sp.Expr, ...] | None:
        """The centre near the limit, at the first sample, unless it is the given one throughout."""
        if given.request.center or given.domain.is_radial:
            return None
        approach = self._approach(self._samples(), self._bits)
        centers, is_given = [], True
        for sample in range(len(approach.samples)):
            values = approach.point(sample, approach.distance(2))
            H = given.H.subs({s: values[s] for s in given.H.parameters.values()})
            centers.append(default_center(H._problem))
            is_given &= _is_same_point(centers[-1], tuple(c.xreplace(values) for c in given.center))
        return None if is_given else centers[0]


def _is_same_point(first: tuple[sp.Expr, ...], second: tuple[sp.Expr, ...]) -> bool:
    pairs = zip(first, second, strict=True)
    return all(
        a == b or to_digits(a, _CENTER_DIGITS) == to_digits(b, _CENTER_DIGITS) for a, b in pairs
    )


def _generic_values(symbols: list[sp.Symbol], which: int, spread: sp.Rational) -> Sample:
    """Values that are ratios of primes, so that no coefficient is taken for zero by accident."""
    values = {}
    for k, symbol in enumerate(symbols):
        size = sp.Rational(sp.prime(5 + k + 7 * which), sp.prime(4 + 2 * k + 6 * which))
        whole_number, is_negative = 2 + k + 3 * which, bool(which)
        values[symbol] = sample_value(symbol, size * spread**k, whole_number, is_negative)
    return values
