"""The optimal calE and energy as exact formulas."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symsturm import _limits
from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.lambert import ExponentialEquation, exponential_equation
from symsturm._exact.nested_number import is_small
from symsturm._exact.numbered_root import with_printable_roots
from symsturm._exact.radicals import Abbreviations, known_sign
from symsturm._precision import guarded, lazy
from symsturm._problem.far_field import threshold
from symsturm._problem.hamiltonian import substitutions
from symsturm._problem.rounding import rounded
from symsturm._typeset.blocks import Block
from symsturm._typeset.display import Displayable
from symsturm._variational.exact.cross_check import CheckPoint, check_points
from symsturm._variational.exact.equations import Equations, LevelFactor
from symsturm._variational.exact.lambert_root import lambert_root, without_exponential
from symsturm._variational.exact.notation import name_level_constants, piece_names
from symsturm._variational.exact.optimum_value import at_optimum
from symsturm._variational.exact.physical_root import ExactOptimum, no_closed_form, physical_root
from symsturm._variational.exact.power_sum import energy_at_minimum, two_term_minimum
from symsturm._variational.exact.secular import EXPLICIT_DEGREE, LinearFactor, SecularFactor
from symsturm._variational.exact.state import exact_state
from symsturm._variational.exact.stationary import StationarityCondition
from symsturm._variational.exact.written_solution import written_solution
from symsturm._variational.half_line import placed_at_wall
from symsturm._variational.request import Request, named_symbol, substituted
from symsturm._variational.result import VariationalResult
from symsturm._variational.solution_text import ClosedFormFields, solution_blocks, value_blocks
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import calE


@dataclass(frozen=True, repr=False)
class ClosedForm(ClosedFormFields, Displayable):
    """The optimised approximation to one level, exactly.

    Attributes
    ----------
    sturmian_energy, energy : sympy.Expr
        In the parameters alone. Where the form of the root depends on them, it is a ``Piecewise``.
    definitions : tuple of (symbol, expression) pairs
        The same as it is displayed: the couplings and the repeated parts in turn, then calE.
    energy_formula : sympy.Expr
        The energy in terms of calE, true at the optimum only.
    is_conditional : bool
        Whether some values of the parameters may leave no bound minimum for it to describe.

    The formulas rest on the symbols' assumptions, such as being positive. ``subs`` is safe for
    other values too, which SymPy's ``energy.subs`` is not.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("sturmian_energy", "energy", "energy_formula"):
            object.__setattr__(self, name, with_printable_roots(getattr(self, name)))
        definitions = tuple((name, with_printable_roots(value)) for name, value in self.definitions)
        object.__setattr__(self, "definitions", definitions)

    @guarded
    def subs(self, /, *arguments: Any, **keywords: object) -> "ClosedForm":
        """The closed form with values for parameters or for a symbolic level, by name or symbol.

        It is derived again in the same basis and about the same centre. So zero and negative values
        are safe, and values that leave no minimum are refused.

        Examples
        --------
        >>> from symsturm import derive
        >>> derive("p^2/2 - Z/r", "n").closed_form().subs(n=1).energy
        -Z**2/8
        """
        values = substitutions(arguments, keywords)
        return self._derived_in(TrialSpace(*substituted(self.hamiltonian, self._request, values)))

    def _derived_in(self, space: TrialSpace) -> "ClosedForm":
        if space.freed:
            raise NoClosedFormError(
                "At these values an element diverges in this basis. Give them to the derivation's "
                'subs, or use power="optimal".'
            )
        return closed_form(Equations(space))

    @guarded
    def diff(self, name: object, order: int = 1) -> sp.Expr:
        """The derivative of the energy in a parameter or a symbolic level, by name or symbol.

        Examples
        --------
        >>> from symsturm import derive
        >>> derive("p^2/2 - Z/r", "n").closed_form().diff("n")
        Z**2/(n + 1)**3
        """
        of_power = {s.name: s for s in self._request.own_parameters(self.hamiltonian)}
        symbol = of_power.get(str(name)) or named_symbol(name, self.hamiltonian, self.level)
        count = _limits.whole_number(order, "order", least=1, most=_limits.ORDER)
        derivative = self._first_derivative(symbol)
        for _ in range(count - 1):
            derivative = derivative.diff(symbol)
        if derivative.has(sp.Derivative):
            raise NoClosedFormError(
                f"The energy holds a function of {symbol} whose derivative has no formula, such as "
                "a polynomial of that degree. Take differences, with subs."
            )
        return derivative

    def _first_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """E is stationary in calE, so only the explicit dependence counts: Hellmann and Feynman.

        That spares differentiating the root, which may be very long.
        """
        if is_small(self.energy) and not self.energy.has(sp.Piecewise, sp.LambertW):
            return simplified(self.energy.diff(symbol))
        if len(self.definitions) == 1 or self.order or self.shell is not None:
            return self.energy.diff(symbol)
        space = TrialSpace(self.hamiltonian, self._request)
        slope = space.mean_energy().diff(space.twin_of(symbol))
        return at_optimum(space, slope, self.sturmian_energy)

    @lazy
    def wavefunction(self) -> sp.Expr:
        """The normalised wavefunction, exactly. In a radial problem it is R(r), not r R(r)."""
        space = TrialSpace(self.hamiltonian, self._request)
        return placed_at_wall(self.hamiltonian, self._state(space))

    def _state(self, space: TrialSpace) -> sp.Expr:
        """The wavefunction in the space's coordinate, which on a half-line starts at the wall."""
        return exact_state(space, self.sturmian_energy, self.energy)

    @property
    def _request(self) -> Request:
        return self._settled_request()

    def _title(self) -> str:
        return "Variational Sturmian approximation in closed form"

    def _blocks(self) -> list[Block]:
        exact = self._formulas()
        formulas = rounded(exact, self.hamiltonian)
        if formulas != exact:
            formulas += value_blocks(self, formulas)
        return [*self._setting_blocks(), *formulas, self._caveat()]

    def _formulas(self, known: Collection[sp.Symbol] = ()) -> list[Block]:
        """The solution as a short text. The ``known`` symbols have been defined before it."""
        return solution_blocks(self, known)


def closed_form(equations: Equations) -> ClosedForm:
    """Derive the closed form, and hold it against the numerical solution before it is given out."""
    space, sign = equations.space, equations.space.basis.sign
    if equations.level_factor is None:
        raise no_closed_form(
            "the parameters decide which symmetry block holds the level, so set them with subs"
        )
    factor, rank = equations.level_factor
    names = piece_names(space.given_H, space.level)

    # The optimal abs_calE comes straight from the branch, or else from the stationarity polynomial.
    power_law = exponential = condition = None
    if isinstance(factor, LinearFactor):
        if constants := name_level_constants(factor.energy, names):
            factor = LinearFactor(space, simplified(factor.energy.xreplace(constants), abs_calE))
        power_law = two_term_minimum(factor.energy)
        # Term by term, since SymPy asks a whole sum's derivative for its sign, which is slow.
        slope = sp.Add(*(term.diff(abs_calE) for term in sp.Add.make_args(factor.energy)))
        exponential = exponential_equation(slope, abs_calE)
    if power_law is None and exponential is None:
        condition = _polynomial_condition(equations, factor)
    if factor.degree > EXPLICIT_DEGREE:
        raise no_closed_form("the energy is a root of a polynomial of degree above three")
    points, met_no_solution = check_points(space)
    if exponential is not None:
        optimum = ExactOptimum(lambert_root(exponential, points[0], names))
        # W is real only above -1/e, which a negative argument may pass.
        met_no_solution |= known_sign(exponential.argument) != 1
    elif condition is not None:
        is_linear = isinstance(factor, LinearFactor)
        optimum = physical_root(condition, points[0], names, is_one_branch=is_linear)
    else:
        optimum = ExactOptimum(power_law)

    candidates = _energy_formulas(LevelFactor(factor, rank), exponential)
    formula = _confirmed(candidates, sign * optimum.abs_calE, names, points)
    if optimum.in_radicals:
        root, its_names = optimum.in_radicals
        _confirmed(iter([formula]), sign * root, its_names, points)
    written = written_solution(space, optimum, formula, names, points)
    return ClosedForm(
        **VariationalResult._fields_of(space),
        sturmian_energy=written.sturmian_energy,
        energy=written.energy,
        definitions=written.definitions,
        energy_formula=written.energy_formula,
        is_conditional=is_conditional(space, met_no_solution),
        _condition=None if optimum.condition is None else space.public(optimum.condition),
        _named_energy=written.named_energy,
    )


def is_conditional(space: TrialSpace, may_lose_minimum: bool) -> bool:
    """Whether some values of the symbols may leave no bound minimum."""
    if not space.open_symbols:
        return False
    # Unless the potential confines, the parameters can lift the minimum into the continuum.
    return may_lose_minimum or threshold(space.problem) != sp.oo


def _polynomial_condition(equations: Equations, factor: SecularFactor) -> StationarityCondition:
    try:
        return equations.stationarity_of(factor)
    except NoClosedFormError as error:
        raise NoClosedFormError(f"There is no closed form here. {error}") from None


def _energy_formulas(
    level_factor: LevelFactor, exponential: ExponentialEquation | None
) -> Iterator[sp.Expr]:
    """The energy in terms of calE, for each root of the factor that may be the level's."""
    factor, known_rank = level_factor
    if isinstance(factor, LinearFactor):
        if exponential is None:
            energy = energy_at_minimum(factor.energy)
        else:
            energy = without_exponential(factor.energy, exponential)
        yield energy.xreplace({abs_calE: factor.space.basis.sign * calE})
    else:
        yield from map(factor.root, range(factor.degree) if known_rank is None else [known_rank])


def _confirmed(
    formulas: Iterator[sp.Expr],
    optimal_calE: sp.Expr,
    names: Abbreviations,
    points: list[CheckPoint],
) -> sp.Expr:
    """The formula for the energy that every check point confirms."""
    for formula in formulas:
        if all(point.confirms(names, optimal_calE, formula) for point in points):
            return formula
    raise no_closed_form("no root of the stationarity condition is the minimum throughout")
