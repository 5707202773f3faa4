"""The solution at order zero as a curve: one parameter and the energy, both as functions of calE.

dE/dcalE = 0 is linear in the strength of any term of the potential. So it can be solved for a
strength even where it cannot for calE, whatever the elements are.
"""

import dataclasses
from dataclasses import dataclass

import sympy as sp

from symsturm._elements.matrices import Basis, abs_calE
from symsturm._errors import NoClosedFormError
from symsturm._exact.forms.measure import length
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.power_sums import powers_of
from symsturm._exact.signs import vanishes
from symsturm._problem.levels import energy_label
from symsturm._problem.rounding import rounded
from symsturm._typeset.blocks import Block, Text
from symsturm._typeset.display import Displayable
from symsturm._variational.couplings import (
    WITHOUT_A_NAME,
    linear_couplings,
    named_parameter,
    strength_of_leading_term,
    strength_of_potential,
)
from symsturm._variational.exact.equations import Equations
from symsturm._variational.exact.notation import Notation
from symsturm._variational.exact.solved_for import solver
from symsturm._variational.result import VariationalResult
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import calE

_LONGEST_ENERGY = 34  # letters, which is more than a line of a column


@dataclass(frozen=True, repr=False)
class Parametric(VariationalResult, Displayable):
    """The stationary points of one level at order zero, traced by calE.

    Those that are minima of E(calE) are the method's solutions.

    Attributes
    ----------
    symbol : sympy.Symbol
        The parameter for which dE/dcalE = 0 was solved.
    parameter, energy : sympy.Expr
        Its value and the energy, both explicit in calE and free of ``symbol``.
    given_value : sympy.Expr or None
        If ``symbol`` was introduced as the strength of a term, its value in the problem as given.
        ``hamiltonian`` then holds the symbol.
    """

    symbol: sp.Symbol
    parameter: sp.Expr
    energy: sp.Expr
    given_value: sp.Expr | None

    def _title(self) -> str:
        return "Variational Sturmian approximation in parametric form"

    def _blocks(self) -> list[Block]:
        return [*self._setting_blocks(), *rounded(self._formulas(), self.hamiltonian)]

    def _given_value_blocks(self) -> list[Block]:
        """The sentence that ties a strength that was brought in to the problem as given."""
        if self.given_value is None:
            return []
        value = sp.Eq(self.symbol, self.given_value, evaluate=False)
        return [Text("The given problem has ", value, ".")]

    def _shorter_energy(self) -> sp.Expr | None:
        """The energy with the parameter left in it, if putting in its value makes it long."""
        if self.shell is not None or length(self.energy) <= _LONGEST_ENERGY:
            return None
        branch = Equations(self._settled_space()).branch
        return branch if length(branch) < length(self.energy) else None

    def _formulas(self, notation: Notation | None = None) -> list[Block]:
        """The two formulas, and what they mean. ``notation`` is one that is already defined."""
        blocks = self._given_value_blocks()
        branch = self._shorter_energy()
        # A derivation has begun with the branch, unless the strength is new.
        is_stated = branch is not None and notation is not None and self.given_value is None
        if notation is None:
            models = [self.parameter, self.energy] if branch is None else [branch]
            notation = Notation(self.hamiltonian, self.level, self.basis, self.shell, models)
            if definitions := notation.definitions():
                blocks += [Text("The solution is shortest in terms of"), *definitions]
        label = energy_label(self.level)
        if branch is None:
            pairs = (self.symbol, self.parameter), (label, self.energy)
            parameter, energy, *repeated = notation.formulas(*pairs)
        else:
            parameter, *repeated = notation.formulas((self.symbol, self.parameter))
            energy = notation.formula(label, branch)
        result: list[Block] = [Text("and there the energy is"), energy]
        if is_stated:
            result = [Text("and with that value the energy above is ", label, ".")]
        if repeated:
            blocks += [Text("To shorten the solution, let"), *repeated]
        return [
            *blocks,
            Text("Solved for ", self.symbol, ", the stationarity condition gives"),
            parameter,
            *result,
            Text(
                "As ",
                notation.variable,
                " varies, these trace the stationary points of the energy. The minima among them "
                "are the solutions, and the lowest is taken if it is a bound state.",
            ),
            self._caveat(),
        ]


def parametric(equations: Equations, name: object = None) -> Parametric:
    """Solve dE/dcalE = 0 for the parameter of that name, or else for a coupling."""
    space = equations.space
    if len(space.indices) > 1:
        raise NoClosedFormError(
            "A parametric solution exists at order zero only. At this order the pair of equations "
            "in conditions holds, and solve gives numbers."
        )
    if name is None:
        return _in_any_coupling(equations)
    symbol = named_parameter(space.given_H, name)
    twin, branch = space.twin_of(symbol), _branch(equations)
    if found := _solved_for(space, branch, twin):
        return found
    slope = branch.diff(abs_calE)
    others = [str(space.public(s)) for s in space.H.parameters.values() if solver(slope, s)]
    cause = "gives no single formula for" if slope.has(twin) else "does not hold"
    instead = f"It can be solved for {', '.join(others)}." if others else WITHOUT_A_NAME
    raise NoClosedFormError(f"The condition dE/dcalE = 0 {cause} {symbol}. {instead}")


def couplings(equations: Equations) -> list[sp.Symbol]:
    """The twins of the parameters in which dE/dcalE = 0 is linear, the simplest first."""
    return linear_couplings(equations.space, _branch(equations).diff(abs_calE))


def _branch(equations: Equations) -> sp.Expr:
    """The level's energy as a function of abs_calE, in the space's own symbols."""
    return equations.own_branch.xreplace({calE: equations.space.basis.sign * abs_calE})


def _solved_for(space: TrialSpace, energy: sp.Expr, twin: sp.Symbol) -> Parametric | None:
    """The stationary points of ``energy``, if its derivative can be solved for ``twin``."""
    if (root := solver(energy.diff(abs_calE), twin)) is None:
        return None
    value = root()
    if powers := powers_of(energy, twin):
        energy = sp.Add(*(simplified(c * value**e) if e != 0 else c for e, c in powers.items()))
    else:
        energy = energy.xreplace({twin: value})
    return Parametric(
        **VariationalResult._fields_of(space),
        symbol=space.public(twin),
        parameter=space.public(value),
        energy=space.public(simplified(energy, abs_calE)),
        given_value=None,
    )


def _in_any_coupling(equations: Equations) -> Parametric:
    """The solution in a coupling that the Hamiltonian has, or else in one that it is given."""
    space = equations.space
    for twin in couplings(equations):
        if found := _solved_for(space, _branch(equations), twin):
            return found
    if found := _in_a_new_coupling(equations):
        return found
    raise NoClosedFormError(
        "The condition dE/dcalE = 0 gives no formula for the strength of a term. The pair of "
        "equations in conditions holds, and solve gives numbers."
    )


def _in_a_new_coupling(equations: Equations) -> Parametric | None:
    """The solution in a strength that is put in front of a term, with the basis held in place."""
    space, basis = equations.space, equations.space.basis
    if basis.size == 1:
        strength = strength_of_leading_term(space)
        center = tuple(map(space.public, space.center))
        request = dataclasses.replace(space.request, basis=space.basis_name, center=center)
        space = TrialSpace(strength.hamiltonian, request)
        energy = _branch(Equations(space))
    elif _has_scalar_kinetic_energy(basis):
        # In a shell the energy is linear only in a strength of the whole potential.
        strength, kinetic = strength_of_potential(space), basis.kinetic(0, 0)
        energy = kinetic + strength.symbol * (_branch(equations) - kinetic)
    else:
        return None
    if (found := _solved_for(space, energy, strength.symbol)) is None:
        return None
    return dataclasses.replace(
        found, hamiltonian=strength.hamiltonian, given_value=strength.given_value
    )


def _has_scalar_kinetic_energy(basis: Basis) -> bool:
    """Whether all combinations of the functions have the same kinetic energy."""
    difference = basis.matrix(basis.kinetic) - basis.kinetic(0, 0) * basis.matrix(basis.overlap)
    return all(map(vanishes, difference))
