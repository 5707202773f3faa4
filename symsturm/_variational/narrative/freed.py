"""The derivation where the centre, the power or the aspect is optimised."""

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._exact.forms.equation import two_sides
from symsturm._exact.forms.powers import for_display
from symsturm._exact.forms.simplify import factored, simplified
from symsturm._exact.radicals import known_sign
from symsturm._typeset.blocks import (
    Block,
    Formula,
    Heading,
    Hint,
    Text,
    not_in_fragments,
)
from symsturm._variational.free.energy import FreeEnergy
from symsturm._variational.free.wording import listed_variables
from symsturm._variational.narrative.narrator import MATRIX_ATTRIBUTES, Narrator, left_out
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import E, calE


def freed_steps(narrator: Narrator) -> list[Block]:
    """The energy function or the matrices, and at order zero the solution."""
    space = narrator.space
    is_order_zero = len(space.indices) == 1
    if is_order_zero and space.basis.size == 1:
        blocks = [Heading("Energy"), *_energy_function(narrator)]
    else:
        blocks = [Heading("Matrix elements"), *_matrices(narrator)]
    return blocks + narrator.solution() if is_order_zero else blocks


def convergence_condition(space: TrialSpace) -> sp.Basic:
    """The condition on the symbols, with one bound in place of all that the power must exceed."""
    free = FreeEnergy(space)
    parts = sp.And.make_args(space.basis.condition)
    open_parts = [part for part in parts if part.xreplace(free.in_unknowns) is not sp.true]
    if free.excess is not None:
        open_parts.append(space.power > free.least_power)
    return sp.And(*open_parts)


def _energy_function(narrator: Narrator) -> list[Block]:
    """The mean of H, and the conditions on its derivatives."""
    space, energy = narrator.space, narrator.space.mean_energy()
    if not narrator.fits(energy):
        return left_out("The energy function is", "branch and conditions")
    conditions = _conditions(narrator, energy)
    if narrator.form and narrator.fits(narrator.form.energy_formula):
        # A paper goes from the energy function straight to its minimum.
        conditions = list(map(not_in_fragments, conditions))
    return [
        Text("The mean of the Hamiltonian in the trial function is"),
        Formula(E, _shown(space, energy), descending=(calE,)),
        *conditions,
    ]


def _conditions(narrator: Narrator, energy: sp.Expr) -> list[Block]:
    space = narrator.space
    slopes = {abs_calE: space.basis.sign * energy.diff(abs_calE)}
    slopes |= {symbol: energy.diff(symbol) for symbol in space.freed}
    if not narrator.fits(*slopes.values()):
        return left_out("Its derivatives are", "conditions")
    blocks: list[Block] = [Text("Its derivatives in ", *listed_variables(space), " vanish where")]
    for unknown, slope in slopes.items():
        left, right = _sides(slope, unknown, set(slopes))
        blocks.append(Formula(_shown(space, left), _shown(space, right), descending=(calE,)))
    return blocks


def _shown(space: TrialSpace, expr: sp.Expr) -> sp.Expr:
    joined = sp.powsimp(simplified(expr, abs_calE), combine="exp", deep=True)
    return for_display(space.public(joined))


def _sides(
    slope: sp.Expr, unknown: sp.Symbol, variables: set[sp.Symbol]
) -> tuple[sp.Expr, sp.Expr]:
    """slope = 0 with terms on both sides, unless a factor that may vanish would be lost."""
    factors = sp.Mul.make_args(sp.numer(factored(slope)))
    may_vanish = [f for f in factors if f.has(*variables) and not known_sign(f)]
    if len(may_vanish) == 1 and may_vanish[0].has(unknown):
        left, right = two_sides(slope, unknown)
        if isinstance(left, sp.exp) and isinstance(right, sp.exp):
            return left.exp, right.exp
        return left, right
    return slope, sp.S.Zero


def _matrices(narrator: Narrator) -> list[Block]:
    basis = narrator.space.basis
    if not basis.has_exact_elements:
        return [Text("With an open power of r, several functions are solved in numbers only.")]
    # The freed symbols make the elements long, so there is room for fewer rows than otherwise.
    if basis.size > narrator.room.block_size:
        return left_out("The matrices are", MATRIX_ATTRIBUTES)
    return [
        *narrator.matrices(),
        Text("At the optimum the secular determinant vanishes, and so does each derivative of it."),
        Hint("See secular and conditions."),
    ]
