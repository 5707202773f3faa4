"""Where the descents to a minimum start, and the unit in which each name of either sign moves."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function
from symsturm._errors import SymsturmError
from symsturm._precision import precision
from symsturm._problem.landmarks import has_only_numbers, working_bits
from symsturm._problem.problem import Problem
from symsturm._problem.wells import wells
from symsturm._ritz.energy import RootFunction

SCAN_BITS = 48  # A scan only compares energies.
_MOST_OCTAVES = 400  # that a scan goes from its first value
_MOST_WELLS = 4
_NOISE = 2**-24  # Energies that differ by a smaller part count as equal.
# A descent takes milliseconds with formulas for the integrals, and a second with quadrature.
_STARTS_WITH_FORMULAS, _STARTS_WITH_QUADRATURE = 10, 3


class Starts(NamedTuple):
    """Values of the varied names to descend from, and a unit for each name."""

    points: list[list[arb]]
    units: list[arb]


def find_starts(root: RootFunction, signs: Sequence[int], first: list[arb]) -> Starts:
    """The best of a scan from ``first``, and its variants: in each well, aside, and spread apart.

    ``signs`` has 1 or -1 for a name that keeps its sign, and 0 for one that may take either.
    """
    has_formulas = root.form.has_formulas(root.point(first))
    either_sign = [i for i, sign in enumerate(signs) if not sign]
    one_sign = [i for i, sign in enumerate(signs) if sign]
    with precision(SCAN_BITS):
        scanned = (_scanned(root, seed, one_sign) for seed in _seeds(root, first, either_sign))
        best, *others = sorted(scanned, key=root.height)
        units = [arb(1) if sign else _unit(root, best, i) for i, sign in enumerate(signs)]
        others += [
            changed(best, i, best[i] + steps * units[i])
            for i in either_sign
            for steps in (1, -1, 4, -4)
        ]
        if len(one_sign) > 1:  # Two widths that start alike would move as one.
            others += [changed(best, i, best[i] * ratio) for i in one_sign for ratio in (3, 0.3)]
        count = _STARTS_WITH_FORMULAS if has_formulas else _STARTS_WITH_QUADRATURE
        chosen = [best, *sorted(others, key=root.height)][:count]
    # Of minima that are equally low the first is taken, so let it be that with positive values.
    chosen.sort(key=lambda start: sum(bool(start[i] < 0) for i in either_sign))
    return Starts(chosen, units)


def _seeds(root: RootFunction, first: list[arb], either_sign: list[int]) -> list[list[arb]]:
    """``first``, and the same with each name that may be a centre in each well, or all at 0."""
    if not either_sign:
        return [first]
    places = _wells(root.form.problem)
    in_wells = [changed(first, i, well) for i in either_sign for well in places]
    # On a very small scale only 0 is near the middle.
    at_zero = [arb(0) if i in either_sign else value for i, value in enumerate(first)]
    return [first, *in_wells, at_zero]


def _wells(problem: Problem) -> list[arb]:
    """The lowest minima of the potential, at which a name that is a centre may belong."""
    V, domain = problem.V_without_deltas, problem.domain
    if domain.is_cartesian or not has_only_numbers(V, domain.x):
        return []
    with precision(working_bits(V)):
        try:
            found = sorted(wells(V, domain), key=lambda well: well.bottom.mid())
        except SymsturmError:
            return []
    return [well.position.mid() for well in found[:_MOST_WELLS] if well.position != 0]


def _scanned(root: RootFunction, values: list[arb], one_sign: list[int]) -> list[arb]:
    """The values with each one of fixed sign moved, in turn, to the octave that is best."""
    for i in one_sign:
        values = changed(values, i, values[i] * arb(2) ** _best_octave(root, values, i))
    return values


def _best_octave(root: RootFunction, values: list[arb], i: int) -> int:
    """The octave of the lowest dip, or 0 if the energy only falls toward 0 or infinity."""
    heights: dict[int, arb] = {}

    def scan(octave: int) -> arb:
        if octave not in heights:
            heights[octave] = root.height(changed(values, i, values[i] * arb(2) ** octave))
        return heights[octave]

    def is_below(a: int, b: int) -> bool:
        return bool(scan(a) + abs(scan(a)) * _NOISE < scan(b))

    for octave in (0, -1, 1):
        scan(octave)
    for side in (-1, 1):
        previous, octave = 0, side
        # Go on while it falls, and for a little past a rise, beyond which may lie a deeper dip.
        while abs(octave) < _MOST_OCTAVES and (abs(octave) < 3 or is_below(octave, previous)):
            previous, octave = octave, octave + side * (2 + abs(octave) // 4)
            scan(octave)
    grid = sorted(heights)
    triples = zip(grid, grid[1:], grid[2:], strict=False)
    dips = [k for a, k, b in triples if is_below(k, a) and is_below(k, b)]
    return min(dips, key=scan, default=0)


def _unit(root: RootFunction, values: list[arb], i: int) -> arb:
    """About the least change of one value that changes the energy by much."""
    if (here := root.at(values)) is None:
        return arb(1)
    # The kinetic energy sets the scale, since the potential may be mostly a constant. On a ring
    # a trial may have none, and that of one wave stands in.
    form, at = root.form, root.point(values)
    kinetic, _, overlap = form.balls(at)
    much = abs(kinetic[0, 0] / overlap[0, 0]) / 2 + here.scale * _NOISE
    if form.problem.domain.is_bounded:
        left, right = (end.position for end in form.problem.domain.ends)
        wave = form.problem.kinetic * (2 * sp.pi / (right - left)) ** 2
        much += ball_function(wave, *form.symbols)(*at) / 2

    def is_much(octave: int) -> bool:
        moved = changed(values, i, values[i] + arb(2) ** octave)
        return not abs(root.height(moved) - here.energy) < much

    side = -1 if is_much(0) else 1
    for octave in _widening(side):
        if is_much(octave) == (side == 1):
            return arb(2) ** (octave - (side == 1))
    return arb(1)


def changed(values: Sequence[arb], i: int, value: arb) -> list[arb]:
    """``values`` with another in place i."""
    return [*values[:i], value.mid(), *values[i + 1 :]]


def _widening(side: int) -> Iterator[int]:
    """Octaves on one side of 0, at gaps that grow."""
    octave = 1
    while octave < _MOST_OCTAVES // 2:
        yield side * octave
        octave += 1 + octave // 4
