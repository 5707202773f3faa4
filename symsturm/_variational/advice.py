"""What a result says of its placement: a keyword that would help, or a symmetry that is broken."""

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._errors import SymsturmError
from symsturm._exact.signs import vanishes
from symsturm._precision import precision
from symsturm._problem.center import default_center
from symsturm._problem.landmarks import working_bits
from symsturm._problem.symmetry import is_even, polynomial_parts
from symsturm._variational.numerical.well_sizes import (
    SizedWell,
    are_separate,
    section,
    sized_wells,
    wells_in_sight,
    width_at,
)
from symsturm._variational.trial_space import TrialSpace

_UNEQUAL = 1.25  # widths in this ratio cost an oscillator 2.5 per cent of its energy
_POOR = 1.25  # times a well's harmonic estimate: an energy above that is plainly poor
_OFF_MIRROR = 2**-12  # in lengths of the basis; a flat minimum is placed no better
_ONE_WELL = (
    "The potential has several wells. A set that gives no bound describes one well only, and "
    "does not count the levels of the others."
)


def placement_notes(space: TrialSpace, energy: arb, length: arb) -> list[str]:
    """One line if a default is plainly poor, and one if the level ignores other wells."""
    try:
        with precision(working_bits(space.problem.V)):
            return list(_notes(space, energy, length.mid()))
    except SymsturmError:  # Advice is no reason to withhold a result.
        return []


def _notes(space: TrialSpace, energy: arb, length: arb) -> Iterator[str]:
    request, problem = space.request, space.problem
    if space.freed and space.is_upper_bound:
        return
    middle = default_center(problem) if space.freed else space.center
    sections = [section(problem, i, middle) for i in range(len(middle))]
    found, has_several_wells = _wells_below(space, sections, middle, energy, length)
    if has_several_wells and not space.is_upper_bound:
        yield _ONE_WELL
    if space.freed:
        return

    # More functions of a family that converges make up for a poor placement.
    is_small_set = len(space.indices) == 1 or bool(space.family._stalls)
    estimates = (w.bottom + (2 * int(space.index) + 1) * w.zero_point * _POOR for w in found)
    is_poor = is_small_set or any(energy > estimate for estimate in estimates)
    causes = {}
    if space.domain.is_radial:
        may_choose = space.power == problem.ell and isinstance(space.basis_name, str)
        # The power that fits a well is about its distance in widths, squared and halved.
        is_far = any((w.position / w.width) ** 2 > 2 * int(problem.ell) + 2 for w in found)
        if may_choose and is_far and is_poor:
            causes["power"] = "a well far from r = 0"
    elif is_poor and (has_several_wells or space.index_step == 1) and _has_default_center(space):
        causes["center"] = "several wells" if has_several_wells else "no symmetry"
    may_stretch = space.domain.is_cartesian and request.aspect is None and is_small_set
    if may_stretch and _has_unequal_axes(space, sections, length):
        causes["aspect"] = "unequal axes"
    if causes:
        keywords = " and ".join(f'{keyword}="optimal"' for keyword in causes)
        yield f"The potential has {' and '.join(causes.values())}, so {keywords} would help."


def _wells_below(
    space: TrialSpace, sections: list[sp.Expr], middle: Sequence[sp.Expr], energy: arb, length: arb
) -> tuple[list[SizedWell], bool]:
    """The wells along the axes that lie below the energy, and whether one axis has several."""
    problem = space.problem
    found: list[SizedWell] = []
    has_several_wells = False
    for V, axis, c in zip(sections, space.domain.axes, middle, strict=True):
        f = ball_function(V, axis.x)
        # Each polynomial in V may mark a well that is too narrow to be seen from the centre.
        if len({part for part in polynomial_parts(V, axis.x) if part.is_Add and part != V}) > 1:
            along = sized_wells(V, axis, problem.kinetic, energy)
        else:
            along = wells_in_sight(f, axis, to_ball(problem.kinetic), to_ball(c), length)
            along = [well for well in along if well.bottom < energy]
        has_several_wells |= are_separate(along, f)
        found += along
    return found, has_several_wells


def _has_default_center(space: TrialSpace) -> bool:
    return space.request.center is None or space.center == default_center(space.problem)


def _has_unequal_axes(space: TrialSpace, sections: list[sp.Expr], length: arb) -> bool:
    kinetic = to_ball(space.problem.kinetic)
    along = zip(sections, space.domain.coordinates, space.center, strict=True)
    widths = [width_at(ball_function(V, x), to_ball(c), kinetic, length) for V, x, c in along]
    return any(a > _UNEQUAL * b for a, b in itertools.permutations(filter(None, widths), 2))


def breaks_symmetry(
    space: TrialSpace, center: Sequence[arb], aspect: Sequence[arb], length: arb
) -> bool:
    """Whether a reflection or an exchange of axes leaves the potential alone, but not the basis."""
    if space.domain.is_radial:
        return False
    coordinates, is_moved = space.domain.coordinates, space.center[0] in space.freed
    middle = default_center(space.problem) if is_moved else space.center
    V = space.problem.V.xreplace({x: x + c for x, c in zip(coordinates, middle, strict=True)})
    with precision(2 * working_bits(space.problem.V)):
        offsets = [(c - to_ball(m)) / length for c, m in zip(center, middle, strict=True)]

    def differ(a: arb, b: arb) -> bool:
        return bool(abs(a - b) > _OFF_MIRROR)

    axes = range(len(coordinates))
    for count in axes:
        for reflected in itertools.combinations(axes, count + 1):
            is_off_mirror = any(differ(offsets[i], arb(0)) for i in reflected)
            if is_off_mirror and is_even(V, *(coordinates[i] for i in reflected)):
                return True
    is_stretched = space.aspect is not None and space.aspect[1] in space.freed
    for a, b in itertools.combinations(axes, 2):
        x, y = coordinates[a], coordinates[b]
        is_unlike = differ(offsets[a], offsets[b]) or (
            is_stretched and differ(aspect[a], aspect[b])
        )
        if is_unlike and vanishes(V - V.xreplace({x: y, y: x})):
            return True
    return False
