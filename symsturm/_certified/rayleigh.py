"""Many digits of an isolated level of an even quartic, by Rayleigh quotients.

A trial function with half the digits gives the level with all of them. Only
``OscillatorMatrix.level_near`` is proof. This file finds the trial functions.
Every count of bits is measured down from the spacing of levels.
"""

from collections.abc import Iterator
from operator import mul

from flint import arb

from symsturm._balls.dyadic import rounded, size
from symsturm._balls.intervals import ONE, ZERO, Interval, centred
from symsturm._certified.estimate import Estimate, Tolerance
from symsturm._certified.oscillator_basis import OscillatorMatrix
from symsturm._certified.polynomial_equation import PolynomialEquation
from symsturm._certified.progress import STAGE_COST_POWER, Progress, ReportFraction
from symsturm._precision import precision

# Both are measured: the best alpha, as a multiple of |u'/u| / y at the wall, and the states that
# are needed, as a multiple of those that reach the wall.
_ALPHA_FACTOR, _COUNT_FACTOR = 1.1, 1.03
_MOST_STAGES = 24  # About a dozen doublings reach the limit on digits; the rest are for repeats.
_GUARD_BITS = 48  # for the sizes of the matrix elements, and the rounding in many rows
_CHUNK = 128  # This many rows share one precision.
_KEPT_BITS = 2**29  # Factors beyond this much memory are computed twice rather than kept.

#: For some rows n in turn, the factors by which v_n follows from the coefficients before it.
_Factors = list[list[arb]]


def suits_oscillator(equation: PolynomialEquation) -> bool:
    """Whether W is an even quartic on a half-line. At other degrees a power series is as fast."""
    is_even = len(equation.exponents) == 1 and all(j % 2 == 0 for j in equation.G)
    return is_even and max(equation.G) == 6


def by_rayleigh_quotients(
    equation: PolynomialEquation,
    start: Estimate,
    window: Interval,
    tolerance: Tolerance,
    progress: Progress,
) -> Interval | None:
    """An interval that is proved to hold the window's one level, or None if the digits stall."""
    unit, level = size(start.scale), start.lam + arb(0, start.tolerance)
    # The bits by which a stage falls short of doubling, mostly because the window is narrow.
    lost = unit - size(window.hi - window.lo) + 16
    for _ in range(_MOST_STAGES):
        known = unit - size(level.rad())
        if known < lost + 8:  # A stage would gain less than a byte.
            return None
        bits = final = max(unit - size(tolerance(level, start.scale)) + 4, known)
        while bits > 2 * known - lost:
            bits = (bits + lost + 1) // 2
        report = progress.task(0.9 * (bits / final) ** STAGE_COST_POWER)
        better = _improved(equation, level, window, bits + lost, unit, report)
        if better is None or not better.rad() < level.rad():
            return None
        level, half_width = better, tolerance(better, start.scale)
        middle = rounded(level, size(half_width) - 8)
        ends = centred(middle, half_width)
        if ends.lo < level < ends.hi:
            return ends
        lost += 2 * max(bits - (unit - size(level.rad())), 0)  # The next stage is twice as long.
    return None


def _improved(
    equation: PolynomialEquation,
    level: arb,
    window: Interval,
    bits: int,
    unit: int,
    report: ReportFraction | None,
) -> arb | None:
    """The level from a trial function that has half of ``bits``."""
    guard = _GUARD_BITS + max(size(level) - unit, 0)
    lam = rounded(level, unit - bits // 2 - _GUARD_BITS)
    with precision(64 + guard):
        if (plan := _basis(equation, lam, bits)) is None:
            return None
    alpha, count = plan
    with precision(bits + guard):
        matrix = OscillatorMatrix(equation, alpha, lam)
        v = _trial_function(matrix, count, bits // 2, guard, report)
        return matrix.level_near(v, window, bits // 2 + guard)


def _basis(equation: PolynomialEquation, lam: arb, bits: int) -> tuple[arb, int] | None:
    """The alpha and the number of states for a level of these bits, unless it needs too many."""
    if not equation.has_walls(lam):
        return None
    barrier, L = equation.barrier(lam), equation.wall(lam, bits).distance
    rate = (abs(barrier(L)) / (L * L) + abs(lam)).sqrt()
    alpha = _ALPHA_FACTOR * rate / L
    count = _COUNT_FACTOR * alpha * L * L / 4  # State n reaches out to alpha y^2 = 4 n.
    if not 0 < count < 2 * bits:
        return None  # One well needs less than a state for each bit.
    # A short alpha keeps the entries short, and a few more states make up for its rounding.
    return rounded(alpha, size(alpha) - 6), int(float(count)) + 8


def _trial_function(
    matrix: OscillatorMatrix, count: int, bits: int, guard: int, report: ReportFraction | None
) -> Iterator[list[arb]]:
    """In runs, the v of ``count`` states with v_0 = 1 that solves rows 1 to count - 1."""
    reach = matrix.reach
    chunks = [range(n, min(n + _CHUNK, count)) for n in range(1, count, _CHUNK)]
    # The coefficients fall at least this fast, and the smaller ones need fewer bits.
    chunk_bits = {rows: int(bits * (1 - (rows.start / count) ** 1.5)) + guard for rows in chunks}

    kept: dict[range, _Factors] = {}
    after: dict[range, _Factors] = {}
    factors = [[ZERO] * reach] * reach
    for rows in reversed(chunks):
        after[rows] = factors[:reach]
        with precision(chunk_bits[rows]):
            factors = _eliminate(matrix, rows, after[rows])
        if rows.start * reach * bits < _KEPT_BITS:
            kept[rows] = factors
        if report is not None:
            report((1 - rows.start / count) ** 2 / 2)

    v = [ZERO] * (reach - 1) + [ONE]
    yield [ONE]
    for rows in chunks:
        v = v[-reach:]
        with precision(chunk_bits[rows]):
            factors = kept.pop(rows) if rows in kept else _eliminate(matrix, rows, after[rows])
            for row in factors[: len(rows)]:
                v.append(sum(map(mul, row, v[-reach:]), ZERO).mid())
        yield v[reach:]
        if report is not None:
            report(1 - (1 - rows.stop / count) ** 2 / 2)


def _eliminate(matrix: OscillatorMatrix, rows: range, after: _Factors) -> _Factors:
    """The factors of these rows, found from the last up, followed by those ``after`` them."""
    factors = after.copy()
    for entries in reversed(list(zip(*matrix.diagonals(rows), strict=True))):
        row = list(entries)
        for ahead in range(matrix.reach, 0, -1):
            entry = row.pop()
            for column, factor in enumerate(factors[ahead - 1], ahead):
                row[column] += entry * factor
        inverse = -1 / row.pop()
        factors.insert(0, [(entry * inverse).mid() for entry in row])
    return factors
