"""The optimum as a curve: a parameter, the energy and all that is optimised, in one variable."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError, SymsturmError
from symsturm._exact.factoring import fully_factored
from symsturm._exact.forms.powers import for_display
from symsturm._problem.levels import energy_label
from symsturm._typeset.blocks import Block, Formula, Text
from symsturm._variational.couplings import (
    linear_couplings,
    named_parameter,
    strength_of_leading_term,
)
from symsturm._variational.exact.cross_check import solved_at
from symsturm._variational.exact.notation import Notation
from symsturm._variational.free.elimination import SolutionFamily, cancels, families
from symsturm._variational.free.energy import FreeEnergy, NumericalOptimum
from symsturm._variational.free.optimum import short_form
from symsturm._variational.free.wording import freed_request, freed_setting
from symsturm._variational.parametric import Parametric
from symsturm._variational.result import VariationalResult
from symsturm._variational.trial_space import TrialSpace
from symsturm._variational.wording import CONDITIONS_REMAIN
from symsturm.abc import calE

# A family may be the lowest only at strong or at weak coupling, so these multiples are tried too.
_STRENGTHS = (sp.Integer(30), sp.Rational(1, 30), sp.Integer(900))
_OTHER_FAMILIES = (
    " The conditions have other solutions too, as at a point of symmetry, and for some values of "
    "the parameters one of those may be lower."
)


@dataclass(frozen=True, repr=False)
class FreeParametric(Parametric):
    """A ``Parametric`` whose ``center``, ``power`` or ``aspect`` is optimised, and is a formula.

    Attributes
    ----------
    variable : sympy.Symbol
        What traces the curve: calE where that gives explicit formulas, else the power or a centre.
    sturmian_energy : sympy.Expr
        calE, in terms of ``variable``.
    freed : tuple of str
        Which of the three were "optimal".
    is_only_family : bool
        False if there may be stationary points off this curve and its mirror images.
    """

    variable: sp.Symbol = dataclasses.field(kw_only=True)
    sturmian_energy: sp.Expr = dataclasses.field(kw_only=True)
    freed: tuple[str, ...] = dataclasses.field(kw_only=True)
    is_only_family: bool = dataclasses.field(kw_only=True)

    def _setting_blocks(self) -> list[Block]:
        return freed_setting(self, self.freed)

    def _formulas(self, notation: Notation | None = None) -> list[Block]:
        space = TrialSpace(self.hamiltonian, freed_request(self, self.freed))
        values = {space.public(s): value for s, value in self._freed_values(space).items()}
        values |= {calE: self.sturmian_energy, self.symbol: self.parameter}
        del values[self.variable]
        others = "" if self.is_only_family else _OTHER_FAMILIES
        return [
            *self._given_value_blocks(),
            Text("In terms of ", self.variable, ", the stationarity conditions give"),
            *(Formula(symbol, for_display(value)) for symbol, value in values.items()),
            Text("and there the energy is"),
            Formula(energy_label(self.level), for_display(self.energy)),
            Text(
                "As ",
                self.variable,
                " varies, these trace stationary points of the energy wherever they are real. The "
                f"lowest minimum is the solution, if it is a bound state.{others}",
            ),
            self._caveat(),
        ]


def free_parametric(free: FreeEnergy, name: object = None) -> FreeParametric:
    """Solve the conditions for the parameter of that name, or else for a coupling."""
    free.require_order_zero()
    space = free.space
    if name is not None:
        symbol = named_parameter(space.given_H, name)
        if found := _solved_for(free, space.twin_of(symbol)):
            return found
        twins = (twin for twin in space.H.parameters.values() if twin != space.twin_of(symbol))
        others = [str(space.public(twin)) for twin in twins if _solved_for(free, twin)]
        instead = f"They can be solved for {', '.join(others)}." if others else CONDITIONS_REMAIN
        raise NoClosedFormError(f"The conditions give no explicit curve for {symbol}. {instead}")

    for twin in linear_couplings(space, free.energy):
        if found := _solved_for(free, twin):
            return found
    if space.basis.size == 1 and (found := _in_a_new_coupling(free)):
        return found
    raise NoClosedFormError(
        f"The conditions give no explicit curve for a coupling. {CONDITIONS_REMAIN}"
    )


def _in_a_new_coupling(free: FreeEnergy) -> FreeParametric | None:
    """The curve in a strength that the leading term is given."""
    space = free.space
    strength = strength_of_leading_term(space)
    request = dataclasses.replace(space.request, basis=space.basis_name)
    varied = FreeEnergy(TrialSpace(strength.hamiltonian, request))
    found = _solved_for(varied, strength.symbol, strength.given_value)
    return found and dataclasses.replace(found, given_value=strength.given_value)


def _solved_for(
    free: FreeEnergy, twin: sp.Symbol, given: sp.Expr | None = None
) -> FreeParametric | None:
    """The curve for one parameter, in the first variable that makes everything explicit."""
    if twin.is_integer or not free.energy.has(twin):
        return None
    points = functools.cache(lambda: list(_points(free, twin, given)))
    for variable in filter(None, (abs_calE, free.excess, *free.centers)):
        unknowns = [twin, *(u for u in free.unknowns if u != variable)]
        found = families(free.gradient, unknowns, solves_quadratics=True)
        curves = [family for family in found if not family.unknowns]
        # The curve along which the centre moves is the one that freeing it has brought.
        curves.sort(key=lambda f: -sum(f.applied(c).has(variable) for c in free.centers))
        for family in curves:
            if point := next((p for p in points() if family.holds_at(p.values)), None):
                return _curve(free, twin, variable, family, found, point)
    return None


def _points(free: FreeEnergy, twin: sp.Symbol, given: sp.Expr | None) -> Iterator[NumericalOptimum]:
    """Numerical optima: at the parameter's given value, or else at several."""
    if given is not None and free.symbols == [twin]:
        yield free.point(solved_at(free.space, {twin: given}))
        return
    yield from free.points
    values = {symbol: free.points[0].values[symbol] for symbol in free.symbols}
    for strength in _STRENGTHS if free.centers else ():
        with contextlib.suppress(SymsturmError):
            yield free.point(solved_at(free.space, values | {twin: strength * values[twin]}))


def _curve(
    free: FreeEnergy,
    twin: sp.Symbol,
    variable: sp.Symbol,
    family: SolutionFamily,
    found: list[SolutionFamily],
    point: NumericalOptimum,
) -> FreeParametric:
    """The result for one of the ``found`` families, which holds the numerical optimum ``point``."""
    space = free.space

    def is_polynomial_in_power(f: sp.Basic) -> bool:
        return f.is_Add and f.free_symbols == {space.power} and bool(f.is_polynomial(space.power))

    def formula(expr: sp.Expr, value: sp.Expr, scale: sp.Expr = sp.S.Zero) -> sp.Expr:
        """``expr`` along the curve, once it is seen to give ``value`` at the numerical optimum."""
        along = free.in_freed(short_form(family.applied(expr)))
        along = short_form(along.replace(is_polynomial_in_power, sp.factor))
        if not cancels(sp.Add(along, -value, scale, -scale, evaluate=False), point.values):
            raise NoClosedFormError(f"The curve misses the numerical optimum. {CONDITIONS_REMAIN}")
        return along

    placed = {symbol: formula(f, symbol) for symbol, f in free.in_unknowns.items()}
    size, parameter = formula(abs_calE, abs_calE), formula(twin, twin)
    # The energy may be 0, so it is no scale on its own.
    energy = formula(free.energy, point.solution.energy, scale=abs_calE)

    on_curve = family.applied(free.energy)
    others = (f for f in found if f is not family)
    is_alone = all(fully_factored(f.applied(free.energy) - on_curve) == 0 for f in others)
    running = space.power if variable == free.excess else variable
    return FreeParametric(
        **VariationalResult._fields_of(space) | free.placement(placed),
        symbol=space.public(twin),
        parameter=space.public(parameter),
        energy=space.public(energy),
        given_value=None,
        variable=calE if variable == abs_calE else space.public(running),
        sturmian_energy=space.public(space.basis.sign * size),
        freed=free.keywords,
        is_only_family=is_alone and family.is_whole,
    )
