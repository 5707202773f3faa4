"""The exact matrices, the energy as a function of the parameters, and its conditions."""

import functools
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm import abc
from symsturm._balls.evaluate import ball_function
from symsturm._errors import InputError, NoClosedFormError, SymsturmError
from symsturm._exact.zeros import exact_root, located_roots, rational_polynomial
from symsturm._precision import precision
from symsturm._ritz.axis import AxisIntegrals
from symsturm._ritz.form import FormMatrices
from symsturm._ritz.integrals import ExactIntegral, integral
from symsturm._ritz.pieces import Point
from symsturm._ritz.samples import sample_points
from symsturm._ritz.tidying import all_positive, tidy
from symsturm._ritz.trial import Trial
from symsturm._ritz.work_limit import WorkLimit

_INTEGRATION_CALLS = 2_000_000  # for all the integrals of one trial
_DETERMINANT_CALLS = 5_000_000  # about five seconds
_CHECK_BITS = 80  # Half of them must agree, which no wrong formula does by accident.
_CHECKS = 4  # points at which each formula is held against quadrature
_NO_FORMULA = "The integrals of this trial have no formula that was found and confirmed."


class ExactCase(NamedTuple):
    """The exact matrices for one order of the cuts, and where they hold."""

    matrices: FormMatrices
    order: sp.Basic
    convergence: sp.Basic


def no_closed_form(cause: str) -> NoClosedFormError:
    return NoClosedFormError(f"{cause} solve() gives the numbers.")


class Formulas:
    """The exact side of a trial, for the root of one rank."""

    def __init__(self, trial: Trial, rank: int) -> None:
        self.trial, self.form, self.rank = trial, trial.form, rank
        self._limit = WorkLimit(_INTEGRATION_CALLS)
        self._cases: dict[tuple[AxisIntegrals, ...], ExactCase | None] = {}
        self._secular: dict[ExactCase, sp.Expr] = {}

    @functools.cached_property
    def _points(self) -> dict[tuple[AxisIntegrals, ...], list[Point]]:
        """Some points at which the trial is allowed, for each order of the cuts that is met."""
        found: dict[tuple[AxisIntegrals, ...], list[Point]] = {}
        for at in (self.trial.sample, *sample_points(self.form.symbols)):
            try:
                integrals = self.form.integrals(at)
                known = found.get(integrals, [])
                if len(known) < _CHECKS and at not in known:
                    self.form.balls(at)  # This raises where the trial is not allowed.
                    found[integrals] = [*known, at]
            except SymsturmError:
                continue
        return found

    def cases(self) -> list[ExactCase]:
        """One case for each order of the cuts."""
        return [self.case_at(points[0]) for points in self._points.values()]

    def case_at(self, at: Point) -> ExactCase:
        """The case that holds at a point."""
        integrals = self.form.integrals(at)
        if integrals not in self._cases:
            self._cases[integrals] = self._case(integrals, self._points.get(integrals, [at]))
        if (case := self._cases[integrals]) is None:
            raise no_closed_form(_NO_FORMULA)
        return case

    def _case(self, integrals: tuple[AxisIntegrals, ...], points: list[Point]) -> ExactCase | None:
        found = [each.by_rules or each.exact(self._integrate) for each in integrals]
        along = [exact for exact in found if exact is not None]
        if len(along) < len(found):
            return None
        matrices = self.form.formulas([exact.tables for exact in along])
        margins = sorted(frozenset().union(*(exact.margins for exact in along)), key=str)
        is_by_rules = all(each.by_rules for each in integrals)
        if not is_by_rules and not self._is_confirmed(matrices, margins, points):
            return None
        order = sp.And(*(each.layout.order for each in integrals))
        return ExactCase(matrices, order, all_positive(margins))

    def _integrate(
        self, f: sp.Expr, x: sp.Symbol, left: sp.Expr, right: sp.Expr
    ) -> ExactIntegral | None:
        if (found := integral(f, x, left, right)) is not None:
            return found
        value = self._limit.attempt(lambda: sp.integrate(f, (x, left, right)))
        if value is None or value.has(sp.Integral, sp.Piecewise, sp.I, sp.oo, -sp.oo, sp.nan):
            return None
        return ExactIntegral(value)

    def _is_confirmed(
        self, exact: FormMatrices, margins: list[sp.Expr], points: list[Point]
    ) -> bool:
        """Whether quadrature gives the same at every point. SymPy is at times wrong."""
        symbols, confirmed = self.form.symbols, False
        with precision(_CHECK_BITS):
            try:
                for at in points:
                    if not all(ball_function(margin, *symbols)(*at) > 0 for margin in margins):
                        continue
                    for formulas, balls in zip(
                        exact, self.form.balls(at, by_quadrature=True), strict=True
                    ):
                        values = [ball_function(f, *symbols)(*at) for f in formulas]
                        if not _agree(values, balls.entries()):
                            return False
                    confirmed = True
            except InputError:  # a function that has no ball version
                return False
        return confirmed

    def secular(self, case: ExactCase) -> sp.Expr:
        """det(H - E S), without its factors that are free of E."""
        if case not in self._secular:
            kinetic, potential, overlap = case.matrices
            H = kinetic + potential
            found = WorkLimit(_DETERMINANT_CALLS).attempt(lambda: _determinant(H, overlap))
            if found is None:
                raise no_closed_form("The secular determinant is too long to write out.")
            self._secular[case] = found
        return self._secular[case]

    def energy(self, case: ExactCase) -> sp.Expr:
        """The root, as a function of all parameters."""
        kinetic, potential, overlap = case.matrices
        size = overlap.rows
        if size == 1:
            return tidy(kinetic[0] / overlap[0]) + tidy(potential[0] / overlap[0])
        secular = self.secular(case)
        if size == 2:
            a, b, c = sp.Poly(secular, abc.E).all_coeffs()
            middle, product = tidy(-b / (2 * a)), tidy(c / a)
            return middle - (-1) ** self.rank * sp.sqrt(tidy(middle**2 - product))
        if (polynomial := rational_polynomial(secular, abc.E)) is None:
            raise no_closed_form(f"The energy is a root of secular, which is of degree {size}.")
        with precision(64 * size):
            roots = [root for f, k in polynomial.factor()[1] for root in located_roots(f) * k]
            _, factor, rank = sorted(roots, key=lambda root: root[0].mid())[self.rank]
        return exact_root(factor, rank)

    def conditions(self, case: ExactCase) -> list[sp.Expr]:
        """What vanishes at the optimum: for each varied name the derivative of the energy.

        For a list it is that of the secular determinant, which holds E and has no root in it.
        """
        f = self.energy(case) if len(self.form.functions) == 1 else self.secular(case)
        return [tidy(f.diff(symbol)) for symbol in self.trial.varied]


def _agree(values: list[arb], balls: list[arb]) -> bool:
    limit = max(ball.abs_upper() for ball in balls) * arb(2) ** (-_CHECK_BITS // 2)
    pairs = zip(values, balls, strict=True)
    return all(abs(a - b) <= limit or (a.contains(0) and b == 0) for a, b in pairs)


def _determinant(H: sp.Matrix, S: sp.Matrix) -> sp.Expr:
    """The factors of det(H - E S) that hold E, as one polynomial in it."""
    H, S = ((matrix / S[0]).applyfunc(tidy) for matrix in (H, S))
    if all(entry.is_Rational for entry in (*H, *S)):
        return (S.inv() * H).charpoly().clear_denoms()[1].as_expr(abc.E)
    whole = sp.factor(sp.expand((H - abc.E * S).det(method="berkowitz")))
    varying = whole.as_independent(abc.E, as_Add=False)[1]
    return sp.collect(sp.expand(varying), abc.E, sp.factor)
