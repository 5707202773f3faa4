"""True states at evenly spaced points, as a table for other programs to draw."""

import importlib.util
import math

import sympy as sp

from symsturm import _limits
from symsturm._certified.eigenvalue import Eigenvalue, solve_levels
from symsturm._errors import InputError
from symsturm._exact.signs import sign_of
from symsturm._parse.statement import listed_items
from symsturm._parse.values import warn
from symsturm._plots.curves import centered_range, drawn_potential, extent, midpoints
from symsturm._plots.features import anchors
from symsturm._precision import guarded
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._states.units import coordinate_value
from symsturm._tables.table import Empty, Table

_FAINT = 1e-6  # of its peak: a state has fallen to this where the default range ends
_MOST_WIDENINGS = 40  # each by a sixth or a third, so to several hundred times the range
_FLOAT_DIGITS = 13  # Of a float from an array, this many are right unless it is near a node.


@guarded
def wavefunction_table(
    H: Hamiltonian, levels: list[int], span: str | None, points: int, digits: int
) -> Table:
    """A column for each level. ``span`` is the text of two ends, or None for all that is seen."""
    points = _limits.whole_number(points, "points", least=2, most=_limits.TABLE_ROWS)
    ends = None if span is None else _read_span(span, H)
    states = list(solve_levels(H, levels, digits))
    if not all(state.certified for state in states):
        warn("The potential could not be bounded at an end, so these values are not proved.")
    seen = _visible_range(max(states, key=lambda state: state.level))
    low, high = ends or _rounded_outward(H, *seen)
    grid = [low + (high - low) * sp.Rational(k, points - 1) for k in range(points)]
    columns: dict[str, list] = {H.coordinates[0].name: grid}
    letter = "R" if H.is_radial else "psi"
    for state in states:
        columns[f"{letter}_{state.level}"] = _values(state, grid, seen[1] - seen[0])
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return Table(f"Normalised true states to {digits} digits", H, rows, digits=digits)


def _read_span(text: str, H: Hamiltonian) -> tuple[sp.Expr, sp.Expr]:
    items = listed_items(text, has_units=H.units is not None)
    ends = [coordinate_value(item, H) for item in items]
    if len(ends) != 2 or not all(end.is_number for end in ends) or sign_of(ends[1] - ends[0]) != 1:
        raise InputError(f"The range must be two numbers that rise, such as -5,5, not {text}.")
    return ends[0], ends[1]


def _visible_range(state: Eigenvalue) -> tuple[float, float]:
    """The range of a picture, widened until the state has died away or a wall is reached."""
    problem = state.hamiltonian._problem
    domain = problem.domain
    V = drawn_potential(problem)
    left, right = map(float, domain.span)
    low, high = extent(V, domain, problem.kinetic, float(state.energy), anchors(problem))
    inner = midpoints(low, high, 40 + 4 * state.level)  # enough to have some on every lobe
    faint = _FAINT * float(max(map(abs, state.wavefunction(inner))))
    for _ in range(_MOST_WIDENINGS):
        is_open = [
            left < end < right and abs(float(state.wavefunction([end])[0])) > faint
            for end in (low, high)
        ]
        if not any(is_open):
            break
        step = (high - low) / 6
        low, high = max(low - step * is_open[0], left), min(high + step * is_open[1], right)
    return centered_range(problem, low, high) if domain.is_whole_line else (low, high)


def _rounded_outward(H: Hamiltonian, low: float, high: float) -> tuple[sp.Expr, sp.Expr]:
    """Short decimals around a range, or the ends of the domain where those come first."""
    unit = sp.Integer(10) ** math.floor(math.log10((high - low) / 4))
    lower, upper = math.floor(low / float(unit)) * unit, math.ceil(high / float(unit)) * unit
    left, right = H.domain
    return (
        left if low <= float(left) or float(lower) <= float(left) else lower,
        right if high >= float(right) or float(upper) >= float(right) else upper,
    )


def _values(state: Eigenvalue, grid: list[sp.Expr], width: float) -> list[sp.Float | Empty]:
    """From floats where those hold the digits, and else from each exact point."""
    if state.digits >= _FLOAT_DIGITS or importlib.util.find_spec("numpy") is None:
        return [_at_exact_point(state, x) for x in grid]
    floats = list(map(float, grid))
    values, slopes = (state.wavefunction(floats, derivative) for derivative in (0, 1))
    found = []
    for x, at, value, slope in zip(grid, floats, values, slopes, strict=True):
        # The error of a float goes with the height of the lobes, and with the rounding of x.
        error = abs(slope) * max(abs(at), width) / 10**_FLOAT_DIGITS
        is_sure = abs(value) / 10**state.digits > max(error, 1e-300) and math.isfinite(error)
        text = f"{value:.{state.digits - 1}e}"
        found.append(sp.Float(text, state.digits) if is_sure else _at_exact_point(state, x))
    return found


def _at_exact_point(state: Eigenvalue, x: sp.Expr) -> sp.Float | Empty:
    try:
        return state.wavefunction(x)
    except InputError as error:
        if sign_of(x) == -1 and state.hamiltonian.is_radial:
            raise
        return Empty(str(error))  # as at an end where the state is infinite
