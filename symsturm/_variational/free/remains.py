"""What a problem with an optimised centre, power or aspect has, short of a closed form."""

import contextlib
import dataclasses

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError, SymsturmError
from symsturm._variational.alternatives import other_bases
from symsturm._variational.closed_form import closed_form
from symsturm._variational.exact.equations import Equations
from symsturm._variational.free.closed import free_closed_form
from symsturm._variational.free.curve import free_parametric
from symsturm._variational.free.elimination import families
from symsturm._variational.free.energy import FreeEnergy
from symsturm._variational.free.last_roots import polynomial_condition
from symsturm._variational.request import OPTIMAL
from symsturm._variational.trial_space import TrialSpace
from symsturm._variational.wording import CONDITIONS_REMAIN


def free_stationarity(free: FreeEnergy) -> sp.Expr:
    """A polynomial in calE alone that vanishes at every stationary point."""
    found = families(free.gradient, [u for u in free.unknowns if u != abs_calE])
    factors = set()
    for family in found:
        alone = [f for f in family.equations if f.has(abs_calE) and not f.has(*family.unknowns)]
        if not (alone and family.is_whole):
            raise NoClosedFormError(
                f"The {' and '.join(free.keywords)} cannot be eliminated so as to leave one "
                f"equation in calE. {CONDITIONS_REMAIN}"
            )
        if (condition := polynomial_condition(free.space, alone[0])).factors:
            factors.add(condition.polynomial())
    if not factors:
        raise NoClosedFormError("The conditions have no common solution. See conditions.")
    return sp.Mul(*factors)


def what_remains(free: FreeEnergy) -> list[str]:
    """A sentence for each exact result that the problem has, with the call that gives it."""
    space, sentences = free.space, []
    if len(space.indices) > 1:
        return []
    with contextlib.suppress(SymsturmError):
        curve = free_parametric(free)
        name = f'"{curve.symbol}"' if curve.given_value is None else ""
        sentences.append(f"parametric({name}) gives the solution in parametric form.")
    for name in other_bases(space):
        with contextlib.suppress(SymsturmError):
            request = dataclasses.replace(space.request, basis=name, power=OPTIMAL)
            free_closed_form(FreeEnergy(TrialSpace(space.given_H, request)))
            sentences.append(f'With basis="{name}" the problem has a closed form.')
    if free.centers:
        with contextlib.suppress(SymsturmError):
            held = TrialSpace(space.given_H, dataclasses.replace(space.request, center=None))
            if not (sentences or held.freed) and held.index_step == 2:
                closed_form(Equations(held))
                sentences.append("Without center, the basis at the point of symmetry has one.")
    if not sentences and space.basis.size == 1:
        sentences.append("The energy function is branch, and its minimum obeys conditions.")
    return sentences
