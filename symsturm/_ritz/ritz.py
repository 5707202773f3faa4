"""``ritz``: the Rayleigh-Ritz method with the user's own trial function, or list of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symsturm import _limits, abc
from symsturm._errors import LimitError, NoClosedFormError
from symsturm._parse.names import canonical
from symsturm._precision import guarded, lazy
from symsturm._problem.hamiltonian import as_hamiltonian, substitutions
from symsturm._ritz.bound import RootChoice, choose_root
from symsturm._ritz.formulas import ExactCase, Formulas
from symsturm._ritz.optimised import in_closed_form, in_digits
from symsturm._ritz.results import ByName, RitzClosedForm, RitzResult, RitzSolution, with_full_stop
from symsturm._ritz.tidying import tidy
from symsturm._ritz.trial import Trial, read_trial, with_given_values
from symsturm._typeset.blocks import Block, Formula, Math, Text

_MOST_SHOWN_FUNCTIONS = 4  # the matrices of a longer list are left to their attributes


@dataclass(frozen=True, repr=False)
class Ritz(RitzResult):
    """A trial in a problem. Its formulas are derived when they are first asked for.

    Attributes
    ----------
    parameters : mapping
        From each varied name to its symbol, which is positive or real.
    energy_function : sympy.Expr
        The energy at any values of the parameters, within ``assumptions``.
    conditions : tuple of sympy.Eq
        One for each of ``parameters``: the derivative of the energy in it is zero. For a list it
        is the derivative of ``secular``.
    hamiltonian_matrix, overlap_matrix, secular, assumptions
    hamiltonian, trial, level, is_upper_bound, notes

    A formula raises ``NoClosedFormError`` if its integrals have none. ``solve`` needs none.
    """

    parameters: Mapping[str, sp.Symbol]
    _given: tuple[sp.Expr, ...]  # the functions as they were read
    _trial: Trial = field(compare=False)
    _choice: RootChoice = field(compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return ritz, (self.hamiltonian, self._given, self.level)  # The rest holds compiled code.

    @lazy
    def _formulas(self) -> Formulas:
        return Formulas(self._trial, self._choice.rank)

    def _by_cases(self, formula: Callable[[ExactCase], sp.Expr]) -> sp.Expr:
        """A formula in the user's symbols, in pieces if the order of the cuts can change."""
        cases = self._formulas.cases()
        if len(cases) == 1:
            return self._trial.public(formula(cases[0]))
        return self._trial.public(sp.Piecewise(*((formula(case), case.order) for case in cases)))

    def _matrix(self, of: Callable[[ExactCase], sp.Matrix]) -> sp.ImmutableMatrix:
        def entry(i: int, j: int) -> sp.Expr:
            return self._by_cases(lambda case: tidy(of(case)[i, j]))

        return sp.ImmutableMatrix(len(self.trial), len(self.trial), entry)

    @lazy
    def hamiltonian_matrix(self) -> sp.ImmutableMatrix:
        """The Hamiltonian between the functions as they are given, without normalising them."""
        return self._matrix(lambda case: case.matrices.kinetic + case.matrices.potential)

    @lazy
    def overlap_matrix(self) -> sp.ImmutableMatrix:
        """The overlaps of the functions."""
        return self._matrix(lambda case: case.matrices.overlap)

    @lazy
    def secular(self) -> sp.Eq:
        """det(H - E S) = 0, as a polynomial in ``symsturm.abc.E``."""
        return sp.Eq(self._by_cases(self._formulas.secular), 0, evaluate=False)

    @lazy
    def energy_function(self) -> sp.Expr:
        """The energy as a function of the parameters."""
        return self._by_cases(self._formulas.energy)

    @lazy
    def conditions(self) -> tuple[sp.Eq, ...]:
        """The equations of a stationary energy, in the order of ``parameters``."""
        known = {case: self._formulas.conditions(case) for case in self._formulas.cases()}

        def condition(k: int) -> sp.Eq:
            return sp.Eq(self._by_cases(lambda case: known[case][k]), 0, evaluate=False)

        return tuple(map(condition, range(len(self.parameters))))

    @lazy
    def assumptions(self) -> sp.Basic:
        """What the formulas need of the parameters beyond their signs, as for convergence."""
        first, *others = cases = self._formulas.cases()
        order = sp.true if others else first.order
        return self._trial.public(sp.And(order, *(case.convergence for case in cases)))

    @guarded
    def solve(self, digits: int = 30) -> RitzSolution:
        """The lowest energy, and the values that give it, to ``digits`` significant digits."""
        count = _limits.checked_digits(digits)
        self.hamiltonian._require_numbers()
        trial = self._trial
        if count > _limits.QUADRATURE_DIGITS and not trial.form.has_formulas(trial.sample):
            raise LimitError(
                f"These integrals need quadrature, whose limit is {_limits.QUADRATURE_DIGITS:,} "
                "digits."
            )
        return RitzSolution(**self._with(in_digits(trial, self._choice, count)))

    @guarded
    def closed_form(self) -> RitzClosedForm:
        """The lowest energy and its values exactly, in the Hamiltonian's parameters."""
        found = in_closed_form(self._trial, self._choice, self._formulas)
        return RitzClosedForm(**self._with(found))

    def _with(self, own: dict[str, Any]) -> dict[str, Any]:
        """The fields of a result, from those that it adds."""
        shared = {"hamiltonian": self.hamiltonian, "trial": self.trial, "level": self.level}
        return shared | own | {"notes": (*self.notes, *own["notes"])}

    @guarded
    def subs(self, /, *arguments: Any, **keywords: object) -> "Ritz":
        """Give values to names of the Hamiltonian or of the trial, by name or symbol.

        >>> ritz("p^2 + g x^2", "exp(-b x^2)").subs(g=4, b=1).solve(5).energy
        2.0000
        """
        pairs = substitutions(arguments, keywords)
        values = {canonical(getattr(key, "name", str(key))): value for key, value in pairs}
        varied = set(map(canonical, self.parameters))
        H = self.hamiltonian.subs({name: v for name, v in values.items() if name not in varied})
        return ritz(H, with_given_values(H, self._given, values), self.level)

    def _title(self) -> str:
        return "Rayleigh-Ritz method"

    def _blocks(self) -> list[Block]:
        return [*self._derivation_blocks(), *self._closing_blocks()]

    def _derivation_blocks(self) -> list[Block]:
        blocks = self._setting_blocks()
        if self.parameters:
            symbols = zip(self.parameters.values(), self._trial.varied, strict=True)
            ranges = [part for symbol, twin in symbols for part in (", ", symbol, _range_of(twin))]
            blocks.append(Text("It is varied in ", *ranges[1:], "."))
        if len(self.trial) <= _MOST_SHOWN_FUNCTIONS:
            try:
                blocks += self._formula_blocks()
            except NoClosedFormError:
                blocks.append(Text("No formula was found for its energy."))
        return blocks

    def _formula_blocks(self) -> list[Block]:
        blocks: list[Block]
        if len(self.trial) == 1:
            blocks = [Text("Its energy is"), Formula(abc.E, self.energy_function, ending=".")]
        else:
            blocks = [
                Text("Between them the Hamiltonian and the overlap are"),
                Formula(Math("H_ij", "H_{ij}"), self.hamiltonian_matrix, ending=","),
                Formula(Math("S_ij", "S_{ij}"), self.overlap_matrix, ending="."),
                Text(f"The energy is root {self._choice.rank}, counted upward from 0, of"),
                Formula(self.secular.lhs, sp.S.Zero, descending=(abc.E,), ending="."),
            ]
        if self.assumptions != sp.true:
            needs = sorted(sp.And.make_args(self.assumptions), key=str)
            parts = [part for need in needs for part in (" and ", need)]
            blocks.append(Text("This holds for ", *parts[1:], "."))
        if self.parameters:
            blocks.append(Text("It is stationary where"))
            blocks += [Formula(each.lhs, sp.S.Zero, ending=",") for each in self.conditions]
        return with_full_stop(blocks)


def _range_of(symbol: sp.Symbol) -> str:
    if symbol.is_positive or symbol.is_negative:
        return " (positive)" if symbol.is_positive else " (negative)"
    return " (of either sign)"


@guarded
def ritz(H: object, trial: object, level: int = 0) -> Ritz:
    """The textbook variational method, with a trial function of your own.

    Parameters
    ----------
    H : str, sympy.Expr or Hamiltonian
    trial : str or sympy.Expr, or a list of them
        One function, or several to combine linearly. In a radial problem it is R(r). Its names
        that ``H`` lacks are varied: over all reals if the trial stays allowed as the name passes
        through 0, and else over the positive ones. A SymPy symbol keeps its own assumptions.
    level : int, default 0

    Examples
    --------
    >>> gaussian = ritz("p^2 + x^4", "exp(-b x^2)")
    >>> gaussian.energy_function
    b + 3/(16*b**2)
    >>> gaussian.solve(10).energy
    1.081687178
    """
    H, level = as_hamiltonian(H), _limits.checked_level(level)
    given = read_trial(H, trial)
    posed = Trial(H, given)
    choice = choose_root(posed.problem, posed.functions, level)
    scales = [f"{symbol} only scales the trial, and is not varied." for symbol in posed.scales]
    return Ritz(
        hamiltonian=H,
        trial=tuple(map(posed.public, posed.functions)),
        level=level,
        is_upper_bound=choice.is_bound,
        notes=(*choice.notes, *scales),
        parameters=ByName({symbol.name: posed.public(symbol) for symbol in posed.varied}),
        _given=given,
        _trial=posed,
        _choice=choice,
    )
