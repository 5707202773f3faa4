"""The optimised energy as a series, where the centre, the power or the aspect moves too.

As the small quantity s tends to 0, each unknown goes as a power of s, which numerical solutions
show. In those units the energy is a sum of powers of s, each times a function of the unknowns.
The leading part of each condition gives the limit, and Newton's method adds a term at each step.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable

import sympy as sp

from symsturm._elements.matrices import Basis, abs_calE
from symsturm._errors import NoClosedFormError, NoSolutionError, SymsturmError
from symsturm._exact.factoring import fully_factored
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.limit_point import (
    DEGENERATE_LIMIT,
    LONGEST_GAP,
    NO_FITTING_LIMIT,
    TERMS_END,
    Approach,
    Term,
)
from symsturm._exact.radicals import Abbreviations
from symsturm._exact.tower import Sample
from symsturm._exact.truncated import expanded
from symsturm._precision import bits_for, precision
from symsturm._variational.exact.cross_check import CHECKED_DIGITS, CheckPoint
from symsturm._variational.exact.expanded_potential import MOST_DOUBLINGS, power_of_length, scaling
from symsturm._variational.exact.near_limit import NearLimit
from symsturm._variational.free.closed import free_closed_form
from symsturm._variational.free.elimination import System, families
from symsturm._variational.free.energy import FreeEnergy, NumericalOptimum
from symsturm._variational.free.last_roots import last_roots
from symsturm._variational.free.newton import Parts, stationary_terms

_LONGEST_ROOT = 60  # operations in the limit of an unknown; more give pages for each term
_NEAR = 0.05  # how far the numerical estimate of a limit may be off
_NO_OPTIMUM = (
    "Each term is checked against the numerical minimum close to the limit, and none was reached "
    "there. It may not exist, or lie too near the least power of r."
)


def free_series(near_limit: NearLimit, terms: int) -> sp.Expr:
    """``terms`` non-zero terms of the lowest minimum."""
    free, failures = FreeEnergy(near_limit.space), []
    free.require_order_zero()
    for approach in near_limit.spread_approaches():
        try:
            return _ScaledFreeEnergy(free, near_limit, approach).series(terms)
        except SymsturmError as error:
            failures.append(error)
        with contextlib.suppress(SymsturmError):
            return _from_closed_form(free, approach, terms)
    where = f"{near_limit.parameter.name} = {near_limit.point}"
    cause = _NO_OPTIMUM if isinstance(failures[0], NoSolutionError) else failures[0]
    raise NoClosedFormError(f"No series of the energy was found at {where}. {cause}")


def _from_closed_form(free: FreeEnergy, approach: Approach, terms: int) -> sp.Expr:
    """The series of a closed form in radicals. It has no ``O`` if it ends."""
    energy = approach.on_path(free_closed_form(free).energy)
    for through in (2**k for k in range(MOST_DOUBLINGS)):
        series = expanded(energy, approach.s, sp.S(through))
        found = [
            (fully_factored(c), k) for k, c in series.terms.items() if not approach.vanishes(c)
        ]
        if len(found) > terms:
            return approach.checked_to_the_end(found[: terms + 1])
        if series.error == sp.oo:
            return approach.series(found, terms, chosen=1)
    raise NoClosedFormError(TERMS_END)


class _ScaledFreeEnergy:
    """The energy by powers of s, with each unknown in units of its own power of s."""

    def __init__(self, free: FreeEnergy, near_limit: NearLimit, approach: Approach) -> None:
        self.free, self.approach, self._near_limit = free, approach, near_limit
        self.powers: dict[sp.Symbol, sp.Rational] = {}
        self.estimates: dict[sp.Symbol, sp.Expr] = {}
        nearest = self._point(approach.point(0, approach.distance(1)))
        for u in free.unknowns:
            if not (value := nearest.values[u]).is_zero:  # A centre that stays at 0 is no unknown.
                self.powers[u], size = scaling(approach, functools.partial(self._value, u))
                self.estimates[u] = size if value > 0 else -size
        self._solution = nearest.solution

        s = approach.s
        self._scaled = dict.fromkeys(free.unknowns, sp.S.Zero)
        self._scaled |= {u: u * s**power for u, power in self.powers.items()}
        if free.excess is not None and self.powers[free.excess] < 0:
            # A high power puts the function at a distance that calE over its square sets. In calE
            # itself, both conditions would begin by fixing that distance, and fix nothing else.
            self._scaled[abs_calE] *= free.excess**2
            self.estimates[abs_calE] /= self.estimates[free.excess] ** 2

    def series(self, terms: int) -> sp.Expr:
        """``terms`` non-zero terms. The expansion is taken further until one more is found."""
        leading = self._leading_powers()
        system = {u: self._parts(k)[k].diff(u) for u, k in leading.items()}
        at_limit = self._limit(system)
        lowest, highest = min(leading.values()), max(leading.values())

        reach = sp.S(terms) * self._step(highest + 1, lowest)
        for _ in range(MOST_DOUBLINGS):
            parts = self._parts(highest + reach)
            step = self._step(highest + reach, lowest)
            found = stationary_terms(parts, leading, step, int(reach / step), at_limit)
            nonzero = (term for term in found if not self.approach.vanishes(term[0]))
            shown: list[Term] = list(itertools.islice(nonzero, terms + 1))
            if len(shown) > terms:
                return self.approach.checked_to_the_end([(simplified(c), k) for c, k in shown])
            if lowest + reach - max([lowest, *(k for _, k in shown)]) > LONGEST_GAP * step:
                break
            reach += max(reach / 2, step)
        raise NoClosedFormError(TERMS_END)

    def _point(self, values: Sample) -> NumericalOptimum:
        return self.free.point(CheckPoint(values, self._near_limit.rough_solution(values)))

    def _value(self, unknown: sp.Symbol, values: Sample) -> sp.Expr:
        return self._point(values).values[unknown]

    def _step(self, through: sp.Rational, lowest: sp.Rational) -> sp.Rational:
        """The distance between powers of s that fits all of them up to ``through``."""
        gaps = (k - lowest for k in self._parts(through) if k > lowest)
        return functools.reduce(sp.gcd, gaps, sp.S.Zero) or sp.S.One

    def _leading_powers(self) -> dict[sp.Symbol, sp.Rational]:
        """For each unknown, the lowest power of s whose part of the energy depends on it."""
        for reach in range(MOST_DOUBLINGS):
            parts = self._parts(self.powers[abs_calE] + 2**reach - 1)
            leading = {
                u: next((k for k, f in parts.items() if fully_factored(f.diff(u)) != 0), None)
                for u in self.powers
            }
            if None not in leading.values():
                return leading
        raise NoClosedFormError(DEGENERATE_LIMIT)

    def _parts(self, through: sp.Rational) -> Parts:
        """The functions that multiply the powers of s up to ``through``."""
        approach = self.approach
        energy = approach.on_path(self.free.energy.xreplace(self._scaled))
        try:
            parts = expanded(energy, approach.s, through).terms
        except NoClosedFormError:
            if not self.free.space.domain.is_whole_line:
                raise
            parts = self._parts_from_potential(through)
        return {k: parts[k] for k in sorted(parts) if k <= through}

    def _parts_from_potential(self, through: sp.Rational) -> Parts:
        """The same on the line, from the potential expanded under the integral."""
        space, approach, power = self.free.space, self.approach, self.powers[abs_calE]
        s, x, (center,) = approach.s, space.domain.x, space.center
        position = self._scaled[center] + s ** power_of_length(space, approach, power) * x
        V = approach.on_path(space.problem.V.xreplace({x: position}))
        parts = {
            k: Basis(space.H, part, space.family, space.index, space.indices).potential(0, 0)
            for k, part in expanded(V, s, through).terms.items()
            if k <= through
        }
        parts[power] = parts.get(power, sp.S.Zero) + space.basis.kinetic(0, 0)
        # The parameter is left only in the kinetic constant, whose power of s has been counted.
        return {k: approach.without_small_quantity(mean) for k, mean in parts.items()}

    def _limit(self, system: System) -> Callable[[sp.Expr], sp.Expr]:
        """A function that puts the limits of the unknowns into a formula."""
        point = self._polished(system)
        found = families(system, list(system), solves_quadratics=True)
        family = next((f for f in found if f.holds_at(point.values)), None)
        if family is None:
            raise NoClosedFormError(NO_FITTING_LIMIT)
        names = Abbreviations()
        try:
            roots = last_roots(self.free.space, family, point, names)
        except NoClosedFormError:
            raise NoClosedFormError("The limit problem has no closed form.") from None
        values = {u: names.value(root.value) for u, root in roots.items()}
        if any(sp.count_ops(v) > _LONGEST_ROOT or v.has(sp.Piecewise) for v in values.values()):
            raise NoClosedFormError("The limit problem has no simple solution.")
        return lambda expr: fully_factored(family.applied(expr).xreplace(values))

    def _polished(self, system: System) -> NumericalOptimum:
        """The solution of the limit problem at the first sample, to all the checked digits."""
        sample, unknowns = self.approach.samples[0], list(system)
        # In units of the estimates, and of its own slope, each equation is of size 1.
        units = {u: self.estimates[u] * u for u in unknowns}
        equations = sp.Matrix([f.xreplace(sample).xreplace(units) for f in system.values()])
        ones = dict.fromkeys(unknowns, sp.S.One)
        slopes = equations.jacobian(unknowns).xreplace(ones).evalf()
        sizes = [max(map(abs, slopes.row(i))) or 1 for i in range(len(unknowns))]
        scaled = [f / sp.Rational(size) for f, size in zip(equations, sizes, strict=True)]
        digits = CHECKED_DIGITS + 10
        try:
            with precision(bits_for(digits)):
                found = sp.nsolve(scaled, unknowns, [1] * len(unknowns), prec=digits)
        except (ValueError, ZeroDivisionError, TypeError):
            raise NoClosedFormError(DEGENERATE_LIMIT) from None
        if not all(ratio.is_real and abs(ratio - 1) < _NEAR for ratio in found):
            raise NoClosedFormError(NO_FITTING_LIMIT)
        values = {u: self.estimates[u] * ratio for u, ratio in zip(unknowns, found, strict=True)}
        return NumericalOptimum(sample | values, self._solution)
