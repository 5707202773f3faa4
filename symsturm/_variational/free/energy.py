"""The energy of a single function whose centre, power or widths vary, in unknowns that suit it."""

from typing import Any, NamedTuple

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError
from symsturm._exact.signs import sign_of, vanishes
from symsturm._precision import lazy
from symsturm._variational.approximation import Approximation
from symsturm._variational.exact.cross_check import (
    CHECKED_DIGITS,
    CheckPoint,
    check_points,
)
from symsturm._variational.free.elimination import System, number
from symsturm._variational.trial_space import TrialSpace
from symsturm._variational.wording import CONDITIONS_REMAIN

_NOISE = sp.Rational(1, 10 ** (CHECKED_DIGITS - 5))  # a centre this near to 0, in lengths, is 0


class NumericalOptimum(NamedTuple):
    """A numerical optimum, with values for the problem's symbols and for the unknowns."""

    values: dict[sp.Symbol, sp.Expr]
    solution: Approximation


class FreeEnergy:
    """The mean of H at order zero, as a function of ``unknowns``.

    These are abs_calE and the centre as they are, and two kinds that are positive and simpler than
    what they stand for. The power is counted from the least at which the elements converge. Each
    further axis has an abs_calE of its own in place of its aspect, so that axes that do not
    interact fall apart.

    Attributes
    ----------
    centers, widths : tuple of symbols
    excess : symbol or None
        The power, less ``least_power``.
    in_unknowns : dict
        Each symbol of ``space.freed`` as a formula in the unknowns.
    """

    def __init__(self, space: TrialSpace) -> None:
        self.space, self.symbols = space, space.open_symbols
        self.centers = tuple(c for c in space.center if c in space.freed)
        self.in_unknowns: dict[sp.Symbol, sp.Expr] = {c: c for c in self.centers}
        self._in_freed: dict[sp.Symbol, sp.Expr] = {abs_calE: abs_calE} | self.in_unknowns

        aspects = [a for a in space.aspect or () if a in space.freed]
        self.widths = tuple(sp.Dummy(f"w{i}", positive=True) for i in range(len(aspects)))
        for aspect, width in zip(aspects, self.widths, strict=True):
            self.in_unknowns[aspect] = sp.sqrt(abs_calE / width)
            self._in_freed[width] = abs_calE / aspect**2

        self.excess = None
        if space.power in space.freed:
            self.excess = sp.Dummy("sigma", positive=True)
            self.in_unknowns[space.power] = self.least_power + self.excess
            self._in_freed[self.excess] = space.power - self.least_power
        self.unknowns = tuple(self._in_freed)

    @property
    def keywords(self) -> tuple[str, ...]:
        """The arguments of ``derive`` that are "optimal"."""
        freed = {"center": self.centers, "power": self.excess, "aspect": self.widths}
        return tuple(keyword for keyword, unknowns in freed.items() if unknowns)

    @lazy
    def least_power(self) -> sp.Expr:
        """A power that the functions must exceed: the highest bound that can be told."""
        space = self.space
        least = 1 - space.H.dimension / 2  # for a finite kinetic energy
        for condition in sp.And.make_args(space.basis.condition):
            if isinstance(condition, sp.StrictGreaterThan | sp.StrictLessThan):
                margin = condition.gts - condition.lts
                slope = margin.diff(space.power)
                if slope.is_number and slope > 0:
                    bound = sp.expand(space.power - margin / slope)
                    least = bound if sign_of(bound - least) == 1 else least
        return least

    @lazy
    def energy(self) -> sp.Expr:
        return self.space.mean_energy(self.position).xreplace(self.in_unknowns)

    @lazy
    def gradient(self) -> System:
        return {unknown: self.energy.diff(unknown) for unknown in self.unknowns}

    def require_order_zero(self) -> None:
        if len(self.space.indices) > 1:
            raise NoClosedFormError(
                f"With the {' and '.join(self.keywords)} optimised, formulas for the solution "
                "exist at order zero only. At this order the equations in conditions hold, and "
                "solve gives numbers."
            )

    @lazy
    def position(self) -> int:
        """Which function of the basis is the level's. A Cartesian shell has several."""
        self.require_order_zero()
        basis = self.space.basis
        if basis.size == 1:
            return 0
        pairs = ((i, j) for i in range(basis.size) for j in range(i))
        if not all(vanishes(basis.kinetic(i, j) + basis.potential(i, j)) for i, j in pairs):
            raise NoClosedFormError(
                "The functions of the shell mix, so the energy is no mean of a single one. "
                + CONDITIONS_REMAIN
            )
        if self.symbols:
            raise NoClosedFormError(
                "The parameters decide which function of the shell is the level's, so set them "
                "with subs."
            )
        weights = self.points[0].solution.coefficients
        return max(range(basis.size), key=lambda i: abs(weights[basis.states[i].label]))

    @lazy
    def points(self) -> list[NumericalOptimum]:
        """The numerical optimum at a few values of the symbols."""
        return [self.point(found) for found in self._checks[0]]

    @property
    def may_have_no_solution(self) -> bool:
        """Whether values of the symbols were met at which there is no bound minimum."""
        return self._checks[1]

    @lazy
    def _checks(self) -> tuple[list[CheckPoint], bool]:
        return check_points(self.space)

    def point(self, found: CheckPoint) -> NumericalOptimum:
        """A numerical solution, with what it says of the unknowns."""
        space, solution = self.space, found.solution
        values = found.values | {abs_calE: abs(solution.sturmian_energy)}
        length = number(space.basis.length, values) if self.centers else 0
        for symbol, shown in solution._freed_values(space).items():
            value = sp.Float(sp.N(shown, solution.digits))
            is_noise = symbol in self.centers and abs(value) < _NOISE * length
            values[symbol] = sp.Float(0) if is_noise else value
        unknowns = {u: sp.Float(number(f, values)) for u, f in self._in_freed.items()}
        return NumericalOptimum(values | unknowns, solution)

    def in_freed(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` in abs_calE and the symbols of ``space.freed``."""
        return expr.xreplace(self._in_freed)

    def placement(self, values: dict[sp.Symbol, sp.Expr]) -> dict[str, Any]:
        """A result's ``center``, ``power`` and ``aspect``, from the value of each freed symbol."""
        return self.space.placement(lambda entry: self.space.public(entry.xreplace(values)))
