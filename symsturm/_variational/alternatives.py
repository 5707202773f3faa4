"""What a problem does have, where it has no closed form."""

import dataclasses

from symsturm._errors import SymsturmError
from symsturm._variational.closed_form import closed_form
from symsturm._variational.exact.equations import Equations
from symsturm._variational.parametric import couplings, parametric
from symsturm._variational.trial_space import TrialSpace


def what_exists(equations: Equations) -> list[str]:
    """A sentence for each exact result that the problem has, with the call that gives it."""
    if len(equations.space.indices) > 1:
        return ["Order zero has a parametric solution, if not a closed form."]
    sentences = []
    if call := _parametric_call(equations):
        sentences.append(f"{call} gives the solution in parametric form.")
    if found := better_basis(equations.space):
        name, gain = found
        sentences.append(f'With basis="{name}" the problem has {gain}.')
    return sentences


def _parametric_call(equations: Equations) -> str | None:
    try:
        if twins := couplings(equations):
            return f'parametric("{equations.space.public(twins[0])}")'
        parametric(equations)
    except SymsturmError:
        return None
    return "parametric()"


def other_bases(space: TrialSpace) -> list[str]:
    """The bases worth trying at order zero. There the two oscillator families are one."""
    if not space.domain.is_radial or len(space.indices) > 1:
        return []
    return [name for name in ("coulomb", "oscillator") if name != space.basis_name]


def better_basis(space: TrialSpace) -> tuple[str, str] | None:
    """Another basis that gives more at order zero, and what it gives. It is found by trying."""
    for name in other_bases(space):
        try:
            other = TrialSpace(space.given_H, dataclasses.replace(space.request, basis=name))
        except SymsturmError:
            continue
        try:
            closed_form(Equations(other))
        except SymsturmError:
            if space.basis.needs_quadrature and not other.basis.needs_quadrature:
                return name, "exact matrix elements"
        else:
            return name, "a closed form"
    return None
