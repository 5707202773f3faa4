"""A problem in powers of a small parameter: its limit, its perturbations, and what is refused."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import sympy as sp

from symsturm._errors import NoClosedFormError, NoSolutionError
from symsturm._exact.signs import vanishes
from symsturm._perturbation.taylor import NotAnalyticError, coefficients
from symsturm._precision import lazy
from symsturm._problem.problem import Problem

Powers = dict[Any, sp.Expr]  # the coefficient of each power


def rational_powers(f: sp.Expr, x: sp.Symbol) -> Powers | None:
    """``f`` by rational powers of x, or None if it is no sum of such.

    Unlike ``_exact/power_sums.py`` it cancels fractions and hidden zeros, since it decides which
    potentials are solvable.
    """
    if any(part.has(x) for part in f.atoms(sp.Piecewise, sp.DiracDelta)):
        return None
    for form in (sp.expand, sp.cancel):
        parts: dict[sp.Expr, list[sp.Expr]] = {}
        for term in sp.Add.make_args(sp.expand(form(f))):
            # SymPy multiplies out denominators, and so hides the x of 1/(a x + b x).
            constant, rest = sp.factor_terms(term).as_independent(x, as_Add=False)
            parts.setdefault(rest, []).append(constant)
        sums = {rest: sp.Add(*each) for rest, each in parts.items()}
        sums = {rest: total for rest, total in sums.items() if not vanishes(total)}
        exponents = {rest: rest.as_coeff_exponent(x)[1] for rest in sums}
        if all(j.is_Rational and rest == x**j for rest, j in exponents.items()):
            return {exponents[rest]: total for rest, total in sums.items()}
    return None


@dataclass(frozen=True)
class ParameterExpansion:
    """H = kinetic (-Laplacian + U) in powers of t, where g = t^root makes every power whole."""

    problem: Problem  # in t
    g: sp.Symbol
    t: sp.Symbol
    root: int
    order: int  # in t

    @classmethod
    def about(cls, origin: sp.Expr, problem: Problem, g: sp.Symbol, order: int) -> Self:
        """The expansion to g^order, with the coordinate measured from ``origin``."""
        x = problem.domain.x
        parts = sp.Tuple(problem.kinetic, problem.V.xreplace({x: x + origin}))
        exponents = [power.exp for power in parts.atoms(sp.Pow) if power.base == g]
        root = math.lcm(*(exponent.q for exponent in exponents if exponent.is_Rational))
        t = sp.Dummy(positive=True) if g.is_nonnegative or root > 1 else sp.Dummy(real=True)
        kinetic, V = parts.xreplace({g: t**root})
        return cls(replace(problem, kinetic=kinetic, V=V), g, t, root, order * root)

    def series(self, f: sp.Expr) -> Powers:
        """``f`` by powers of t, up to the order."""
        x, g = self.problem.domain.x, self.g.name
        try:
            return coefficients(f, self.t, x, self.order)
        except NotAnalyticError as error:
            raise NoClosedFormError(
                f"{self._shown(error.args[0])} is not known to be analytic in {g} at {g} = 0 for "
                f"every {self._shown(x)}, so no series in powers of {g} follows. Use "
                "approximate or eigenvalue."
            ) from None

    def sum(self, series: Powers) -> sp.Expr:
        """The formula in t that has these coefficients."""
        return sp.Add(*(term * self.t**k for k, term in series.items()))

    @lazy
    def _kinetic_limit(self) -> sp.Expr | None:
        kinetic = self.series(self.problem.kinetic)
        return kinetic[0] if min(kinetic, default=None) == 0 else None

    @lazy
    def _U(self) -> Powers:
        U = self.series(self.problem.V / self.problem.kinetic)
        return {k: term for k, term in U.items() if k > 0 or not vanishes(term)}

    @property
    def limit(self) -> sp.Expr:
        """U at t = 0."""
        return self._U.get(0, sp.S.Zero)

    @property
    def perturbations(self) -> Powers:
        """The terms of U that vanish with t."""
        return {m: term for m, term in self._U.items() if m > 0}

    @property
    def divergent_part(self) -> sp.Expr:
        """The part of the potential that diverges as t -> 0."""
        terms = {k: term for k, term in self._U.items() if k < 0}
        return sp.expand(self.sum(terms) * self.problem.kinetic)

    def terms(self, level_of_U: Powers) -> list[sp.Expr]:
        """The level of H in powers of g, from that of -Laplacian + U in powers of t."""
        kinetic, g = self.problem.kinetic, self.g
        if kinetic.has(self.t):
            energy = self.series(kinetic * self.sum(level_of_U))
        else:
            parts = {k: sp.Add.make_args(term) for k, term in level_of_U.items()}
            energy = {k: sp.Add(*(kinetic * part for part in parts[k])) for k in parts}
        for k, term in energy.items():
            if k % self.root and not vanishes(term):
                raise NoClosedFormError(
                    f"The level has a term in {g.name}^({sp.Rational(k, self.root)}), so it is no "
                    f"series in whole powers. Write {g.name} as a power of another parameter."
                )
        powers = range(self.order // self.root + 1)
        return [sp.factor_terms(energy.get(k * self.root, 0) * g**k) for k in powers]

    def check_limit(self) -> None:
        """Refuse a potential or a kinetic term that has no limit."""
        if self._kinetic_limit is None:
            raise NoSolutionError(
                f"The kinetic term vanishes or diverges as {self.g.name} -> 0. Rescale the "
                f"coordinate so that {self.g.name} stands in the potential alone."
            )
        if self.divergent_part != 0:
            raise NoSolutionError(
                f"The potential has no limit as {self.g.name} -> 0: it holds "
                f"{self._shown(self.divergent_part)}. Subtract any constant, rescale the "
                "coordinate, or name a well that moves away with center=."
            )

    def require_first_order(self, m: int, allowed: str) -> None:
        """Refuse the perturbation in t^m, which is not ``allowed``, unless its mean is enough."""
        x = self.problem.domain.x
        second_order = m + min(k for k, term in self.perturbations.items() if term.has(x))
        if second_order <= self.order:
            raise self.no_closed_form(m, allowed, second_order - 1)

    def no_closed_form(self, m: int, allowed: str, highest: int) -> NoClosedFormError:
        """The error for the perturbation in t^m, which ends the series at t^highest."""
        term = self._shown(self._U[m] * self.t**m * self._kinetic_limit)
        return NoClosedFormError(
            f"The potential's term {term} is not {allowed}, so no closed form is derived beyond "
            f"order {highest // self.root}. Lower the order, or use approximate or eigenvalue."
        )

    def unsolvable(self, wanted: str) -> NoSolutionError:
        """The error for a limit that is not of the ``wanted`` kind."""
        V = self._shown(sp.expand(self.limit * self._kinetic_limit))
        return NoSolutionError(
            f"As {self.g.name} -> 0 the potential tends to {V}, which is not known to be {wanted}. "
            "Expand in a parameter that leaves one, or use approximate or eigenvalue."
        )

    def _shown(self, f: sp.Expr) -> sp.Expr:
        """A formula in the symbols that the user wrote."""
        named = self.problem.shown(f).xreplace({self.t: self.g ** sp.Rational(1, self.root)})
        return named.xreplace({s: sp.Symbol(s.name) for s in named.atoms(sp.Dummy)})
