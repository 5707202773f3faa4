"""From a trial space to an ``Approximation``: the choice of calE, the digits, and the notes."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import to_ball
from symsturm._bases.family import Label
from symsturm._errors import InputError, NoSolutionError, SymsturmError
from symsturm._parse.values import exact_value
from symsturm._precision import bits_for, guarded, precision, to_float
from symsturm._problem.far_field import threshold
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._variational.advice import breaks_symmetry, placement_notes
from symsturm._variational.approximation import WORKING_BITS, Approximation, Minimum
from symsturm._variational.numerical.branch import u_of
from symsturm._variational.numerical.continuum import require_bound_state, threshold_reached
from symsturm._variational.numerical.freed import freed_optimum
from symsturm._variational.numerical.optimum import Optimum, all_minima, optimum
from symsturm._variational.numerical.refine import RefinedPoint, bits_for_result
from symsturm._variational.numerical.refusals import NoMinimum, how_to_tell
from symsturm._variational.numerical.starts import unfreed
from symsturm._variational.request import OPTIMAL, Request
from symsturm._variational.result import VariationalResult
from symsturm._variational.trial_space import TrialSpace
from symsturm._variational.wording import UNKNOWN_THRESHOLD

_GUARD_DIGITS = 5  # a function of degree n magnifies the error of calE n times
_BROKEN_SYMMETRY = (
    "This minimum breaks the potential's symmetry, and its mirror image has the same energy."
)
_FLAT = "The minimum is flat: other values of the parameters give the same energy to these digits."
_CORNER = "Two roots cross here, so the minimum is a corner, where the slopes are not 0."
_FALLS_LOWER = "Elsewhere the energy falls lower, but no minimum was reached there."


@guarded
def solved(space: TrialSpace, sturmian_energy: object, wanted_digits: object) -> Approximation:
    """Choose calE as asked, and give the level's energy there."""
    digits = space.checked_digits(wanted_digits)
    choice = _checked_choice(sturmian_energy)
    if space.freed or space.basis.is_symbolic:
        return _with_freedom(space, choice, digits)
    try:
        return _over_calE(space, choice, digits)
    except NoMinimum as error:  # By default the power of r is then optimised too.
        may_free_power = space.domain.is_radial and isinstance(space.basis_name, str)
        if not may_free_power or space.request.power is not None:
            raise
        freed = TrialSpace(space.given_H, replace(space.request, power=OPTIMAL))
        try:
            return _with_freedom(freed, choice, digits)
        except SymsturmError:
            raise error from None


def _bits(digits: int) -> int:
    return bits_for_result(digits + _GUARD_DIGITS)


def _over_calE(
    space: TrialSpace, choice: str | sp.Expr, digits: int, *, with_advice: bool = True
) -> Approximation:
    """The result in a space whose only parameter is calE."""
    found = optimum(space, choice, _bits(digits))
    notes = list(_branch_notes(space, found)) if choice == "optimal" else []
    if choice == "optimal" and with_advice:
        length = (to_ball(space.basis.unit) / abs(found.chosen.sturmian_energy)).sqrt()
        notes += placement_notes(space, found.chosen.energy, length)
    return _result(space, found, choice, digits, notes)


def _with_freedom(space: TrialSpace, choice: str | sp.Expr, digits: int) -> Approximation:
    """The result where the centre, the power or the aspect is freed, or the power is irrational."""
    if choice == "conventional" or not (space.freed or choice == "optimal"):
        raise InputError(
            "That choice of calE needs numbers for center and aspect, and a rational one for "
            'power. Give them, or use sturmian_energy="optimal".'
        )
    given = None if isinstance(choice, str) else choice
    if given is not None:
        u_of(space, given)  # This checks its sign.

    at_default = None  # the result with the basis where it would sit if nothing were freed
    if _may_miss_default(space):
        with contextlib.suppress(SymsturmError):
            at_default = _over_calE(unfreed(space), choice, digits, with_advice=False)
    try:
        result = _at_freed_optimum(space, choice, digits)
    except NoSolutionError:
        if at_default is None:
            raise
        return at_default
    return at_default if at_default and at_default.energy <= result.energy else result


def _may_miss_default(space: TrialSpace) -> bool:
    """Whether the default placement can give less than any that the search reaches."""
    if space.domain.is_radial:  # In one and two dimensions its powers stop short of ell = 0.
        return space.power in space.freed and bool(space.problem.ell <= 1 - space.H.dimension / 2)
    # Right at a point of symmetry, an excited level is counted among those of its parity alone.
    is_excited_bound = space.is_upper_bound and space.rank > 0 and not space.domain.is_cartesian
    return is_excited_bound and unfreed(space).index_step == 2


def _at_freed_optimum(space: TrialSpace, choice: str | sp.Expr, digits: int) -> Approximation:
    """The result at the lowest minimum over calE and all that is freed."""
    found = freed_optimum(space, None if isinstance(choice, str) else choice, _bits(digits))
    notes = []
    if breaks_symmetry(space, found.center, found.aspect, found.length):
        notes.append(_BROKEN_SYMMETRY)
    if found.chosen.is_corner:
        notes.append(_CORNER)
    if found.is_flat:
        notes.append(_FLAT)
    if not found.is_lowest:
        notes.append(_FALLS_LOWER)
    notes += placement_notes(space, found.chosen.energy, found.length)
    # The blocks and the labels do not depend on the power.
    labelled = space if not space.basis.is_symbolic else space.with_generic_power()
    result = _result(labelled, Optimum(found.chosen, 1, True), choice, digits, notes)

    def shown(exact: sp.Expr, value: arb) -> sp.Expr:
        if exact not in space.freed:
            return space.public(exact)
        return sp.S.Zero if value == 0 else to_float(value, digits)

    center = tuple(map(shown, space.center, found.center))
    changes: dict[str, Any] = {
        "center": center if space.domain.is_cartesian else center[0],
        "aspect": space.aspect and tuple(map(shown, space.aspect, found.aspect)),
    }
    if found.power is not None:
        changes["power"] = shown(space.power, found.power)
        changes["_guarded"] = (*result._guarded, to_float(found.power, digits + _GUARD_DIGITS))
    return replace(result, **changes)


def _result(
    space: TrialSpace, found: Optimum, choice: str | sp.Expr, digits: int, notes: list[str]
) -> Approximation:
    """The chosen point in decimals, unless it is no bound state."""
    guarded_digits, bits, chosen = digits + _GUARD_DIGITS, _bits(digits), found.chosen

    # A calE that the user gave is answered wherever its energy lies, with a note.
    if isinstance(choice, str):
        require_bound_state(space, chosen.energy, bits)
        choice_name, is_in_continuum = choice, False
    else:
        choice_name = "given"
        is_in_continuum = threshold_reached(space.problem, chosen.energy, bits) is not None
    shared = VariationalResult._fields_of(space)
    if is_in_continuum:  # there may then be no level for the energy to bound
        shared["is_upper_bound"] = False

    with precision(bits_for(digits) + WORKING_BITS):
        weights = _weights_by_label(space, chosen)
    # The digits of the other minima can cost more than the result, and are seldom wanted.
    minima: Any = functools.partial(_minima, space.given_H, space.request, digits)
    if found.is_only_minimum:
        minima = (_minimum(chosen, digits),)
    for_wavefunction = (chosen.sturmian_energy, *weights.values())
    return Approximation(
        **shared,
        digits=digits,
        choice=choice_name,
        energy=to_float(chosen.energy, digits),
        sturmian_energy=to_float(chosen.sturmian_energy, digits),
        minima=minima,
        coefficients={label: to_float(weight, digits) for label, weight in weights.items()},
        notes=(*_existence_notes(space, is_in_continuum), *notes),
        _guarded=tuple(to_float(value, guarded_digits) for value in for_wavefunction),
    )


def _minima(H: Hamiltonian, request: Request, digits: int) -> tuple[Minimum, ...]:
    points = all_minima(TrialSpace(H, request), _bits(digits))
    return tuple(_minimum(point, digits) for point in points)


def _minimum(point: RefinedPoint, digits: int) -> Minimum:
    return Minimum(to_float(point.energy, digits), to_float(point.sturmian_energy, digits))


def _existence_notes(space: TrialSpace, is_in_continuum: bool) -> Iterator[str]:
    """Whether the numbers show that there is such a level."""
    if is_in_continuum:
        yield "It is not below the continuum threshold, so it describes no bound state."
    elif (edge := threshold(space.problem)) is None:
        yield UNKNOWN_THRESHOLD
    elif edge != sp.oo and not space.is_upper_bound:
        yield f"Nor does it show that the level exists{how_to_tell(space)}."


def _branch_notes(space: TrialSpace, found: Optimum) -> Iterator[str]:
    """What a reader must know of the minimum that was chosen."""
    if found.chosen.is_corner:
        yield "Two roots cross here, so the branch has a corner, where dE/dcalE is not 0."
    if found.minima_found > 1:
        rule = "lowest" if space.takes_lowest_minimum else "one reached downhill from order 0"
        yield f"Of the {found.minima_found} minima of the branch this is the {rule}."


def _checked_choice(sturmian_energy: object) -> str | sp.Expr:
    """The name of a rule for calE, or an exact number."""
    if isinstance(sturmian_energy, str) and sturmian_energy.lower() in ("optimal", "conventional"):
        return sturmian_energy.lower()
    value = exact_value(sturmian_energy, "sturmian_energy")
    if not value.is_number:
        raise InputError(
            'sturmian_energy must be "optimal", "conventional" or a number, not '
            f"{sturmian_energy!r}."
        )
    return value


def _weights_by_label(space: TrialSpace, point: RefinedPoint) -> dict[Label, arb]:
    """The weight of each function of the basis, from those of one block's combinations."""
    states, block = space.basis.states, space.level_blocks[point.block]
    weights = [arb(0)] * len(states)
    for combination, weight in zip(block, point.weights, strict=True):
        for position, sign in combination:
            weights[position] = sign * weight

    # The overall sign is free. It makes the largest weight at the level's own index positive.
    pairs = list(zip(states, weights, strict=True))
    own = [weight for state, weight in pairs if state.number == space.index and weight != 0]
    largest = max(own or weights, key=lambda weight: float(abs(weight)))
    return {state.label: weight if largest > 0 else -weight for state, weight in pairs}
