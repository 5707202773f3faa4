"""The derivation at order zero, where the energy is the mean of H in one function."""

from dataclasses import replace

import sympy as sp

from symsturm._exact.forms.measure import length
from symsturm._typeset.blocks import (
    Block,
    Formula,
    Heading,
    Math,
    Text,
    in_terminal_only,
    not_in_fragments,
)
from symsturm._typeset.names import symbol_latex
from symsturm._typeset.page import is_hamiltonian
from symsturm._variational.closed_form import ClosedForm
from symsturm._variational.exact.equations import Equations
from symsturm._variational.exact.notation import Notation
from symsturm._variational.narrative.narrator import DOCUMENT, Narrator, not_yet_defined
from symsturm._variational.solution_text import has_long_root
from symsturm.abc import E, calE

_LONGEST_RESTATED = 22  # letters of a condition that is shown although it is solved for a coupling


def one_function_steps(narrator: Narrator, basis: list[Block]) -> list[Block]:
    """The branch, its condition and the solution. ``basis`` is what was said of the function."""
    space, energy, form = narrator.space, narrator.equations.branch, narrator.form
    shell = int(space.index) if space.domain.is_cartesian else None
    notation = Notation(
        space.given_H, space.level, space.basis_name, shell, [energy], is_solved=form is not None
    )
    branch = _branch(narrator.equations, notation, basis)
    if form is None:
        return branch + _without_closed_form(narrator, notation)
    return branch + _with_closed_form(narrator, form, notation)


def _branch(equations: Equations, notation: Notation, basis: list[Block]) -> list[Block]:
    """The energy as a function of the notation's variable."""
    (label,) = map(str, equations.labels)
    in_latex = symbol_latex(label) if label.isalpha() else label
    mean = Math(f"<{label}|V|{label}>", rf"\langle {in_latex}|V|{in_latex}\rangle")
    lead = ["With one function, ", E, " is the sum of its kinetic energy and ", mean]
    blocks: list[Block] = [Heading("Secular equation")]
    if definitions := [*not_yet_defined(notation.change, basis), *notation.constants]:
        blocks += [Text(*lead, ". In terms of"), *definitions, Text("that is")]
    else:
        blocks.append(Text(*lead, ", which is"))
    return [*blocks, notation.formula(E, equations.branch)]


def _without_closed_form(narrator: Narrator, notation: Notation) -> list[Block]:
    """The condition, and the parametric solution or the reason why there is none."""
    energy, solution = narrator.equations.branch, narrator.solution(notation)
    is_parametric = any(isinstance(block, Formula) for block in solution)
    # A parametric solution restates the condition. Only a short polynomial is worth showing twice.
    if is_parametric and any(f.has(calE) for f in energy.atoms(sp.Function)):
        return solution
    condition = notation.stationarity(energy)
    stated, sides = _stated(condition, notation), _both_sides(condition)
    if narrator.space.given_H.parameters and any(map(is_hamiltonian, solution)):
        # A paper would state the condition, and not bring in a strength to solve it for.
        return [*stated, *map(not_in_fragments, solution)]
    if not sides.has(notation.variable):
        return solution
    if not is_parametric:
        return stated + solution
    if length(sides) <= _LONGEST_RESTATED and sides.is_polynomial(notation.variable):
        return [*map(not_in_fragments, stated), *solution]
    return solution


def _with_closed_form(narrator: Narrator, form: ClosedForm, notation: Notation) -> list[Block]:
    """The condition, where the closed form does not state it again, and that form."""
    is_in_natural_units, names_its_root = form._condition is not None, has_long_root(form)
    known = [formula.left for formula in notation.constants]
    if names_its_root:
        known += [formula.left for formula in notation.change]

    condition, stated = notation.stationarity(narrator.equations.branch), []
    if _both_sides(condition).has(notation.variable):
        stated = _stated(condition, notation)
        if is_in_natural_units:  # The solution has the condition in those units.
            stated = list(map(not_in_fragments, stated))
        elif names_its_root:  # To say which root it means, the solution states the condition.
            stated = list(map(in_terminal_only, stated))
        if _gives_calE(narrator, condition):
            known.append(calE)

    solution = narrator.solution(notation, known)
    if is_in_natural_units and notation.change:
        solution = [_unit_of_variable(block, form, notation) for block in solution]
    return stated + solution


def _stated(condition: Formula, notation: Notation) -> list[Block]:
    return [Text("It is stationary in ", notation.variable, " where"), condition]


def _both_sides(condition: Formula) -> sp.Expr:
    return sp.Add(condition.left, condition.right, evaluate=False)


def _gives_calE(narrator: Narrator, condition: Formula) -> bool:
    """Whether the condition is already the formula for calE, which then need not be repeated."""
    base, exponent = sp.S(condition.left).as_base_exp()
    if base != calE or sp.Tuple(exponent, condition.right).has(calE):
        return False
    # On a page, a power of a positive calE is as good as its root.
    return exponent == 1 or (narrator.room is DOCUMENT and narrator.space.basis.sign > 0)


def _unit_of_variable(block: Block, form: ClosedForm, notation: Notation) -> Block:
    """kappa = a u for calE = -a^2 u^2/2, where the energy has been given in kappa."""
    if not (isinstance(block, Formula) and block.left == calE):
        return block
    _, optimal = form.definitions[-1]
    scaled = notation.formula(notation.variable, notation.value_at(optimal))
    if length(sp.S(scaled.right)) > length(optimal):
        return block
    return replace(block, left=scaled.left, right=scaled.right)
