"""Hold a formula against the numerical solution, at sample values of its symbols."""

from typing import Any, NamedTuple

import sympy as sp

from symsturm._errors import NoClosedFormError, SymsturmError
from symsturm._exact.radicals import Abbreviations
from symsturm._problem.assumptions import sample_value
from symsturm._variational.approximation import Approximation
from symsturm._variational.request import OPTIMAL, Request
from symsturm._variational.solve import solved
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import calE

#: Digits of the numerical solution against which a formula is held.
CHECKED_DIGITS = 40
_AGREEING_DIGITS = CHECKED_DIGITS - 5  # evaluating the formula may cost the rest
_WANTED_CHECKS = 2  # at a single point a wrong root could agree by accident
_MOST_TRIES = 12  # at many values of the parameters there may be no bound minimum


class CheckPoint(NamedTuple):
    """Values for all the symbols, and the numerical solution there."""

    values: dict[sp.Symbol, sp.Expr]
    solution: Approximation

    def confirms(
        self, names: Abbreviations, optimal_calE: sp.Expr, energy_formula: sp.Expr
    ) -> bool:
        """Whether the formulas for calE, and for the energy in terms of calE, hold here."""
        solution = self.solution
        size = abs(solution.sturmian_energy)
        sturmian_energy = names.number(optimal_calE, self.values)
        if not agree(sturmian_energy, solution.sturmian_energy, size):
            return False
        energy = names.number(energy_formula, self.values | {calE: sturmian_energy})
        # The energy itself may be 0, so it is no scale on its own.
        return agree(energy, solution.energy, size + abs(solution.energy))


def agree(value: sp.Expr, number: sp.Expr, scale: sp.Expr) -> bool:
    """Whether a formula's value is real, and is ``number`` to nearly all the checked digits."""
    is_real = value.is_Number and value.is_finite
    return bool(is_real and abs(value - number) < scale / 10**_AGREEING_DIGITS)


def check_points(space: TrialSpace) -> tuple[list[CheckPoint], bool]:
    """Points at which to check a formula, and whether any values were met that have no solution."""
    symbols = space.open_symbols
    if not symbols:
        return [solved_at(space, {})], False
    points, failures = [], []
    for attempt in range(_MOST_TRIES):
        values = {symbol: _trial_value(symbol, k, attempt) for k, symbol in enumerate(symbols)}
        try:
            points.append(solved_at(space, values))
        except SymsturmError as error:
            failures.append(error)
        if len(points) == _WANTED_CHECKS:
            break
    if not points:
        raise NoClosedFormError(
            "There is no closed form here: no minimum was found for any sample of the "
            f"parameters. Set them with subs. At one sample: {failures[0]}"
        )
    return points, bool(failures)


def solved_at(space: TrialSpace, values: dict[sp.Symbol, sp.Expr]) -> CheckPoint:
    """The numerical solution at these values, with the same functions and the same freedom."""

    def settled(choice: Any) -> Any:
        """A centre, a power or an aspect at the values, unless it is minimised over."""
        if choice is None:
            return None
        return OPTIMAL if sp.S(choice).has(*space.freed) else sp.S(choice).subs(values)

    H = space.H.subs({symbol: values[symbol] for symbol in space.H.parameters.values()})
    center, power, aspect = map(settled, (space.center, space.power, space.aspect))
    center, aspect = (tuple(c) if isinstance(c, sp.Tuple) else c for c in (center, aspect))
    if space.index in values:  # the level is a symbol
        level, indices = int(values[space.index]), None
    else:
        level, indices = space.level, space.indices
    request = Request(level, None, indices, space.basis_name, center, power, aspect)
    return CheckPoint(values, solved(TrialSpace(H, request), "optimal", CHECKED_DIGITS))


def _trial_value(symbol: sp.Symbol, k: int, attempt: int) -> sp.Expr:
    """A value for the k-th symbol. The constants only make the values differ and look generic."""
    size = sp.Rational(11 + 3 * k + 5 * attempt, 13 + 2 * k)
    if attempt >= _WANTED_CHECKS:
        # Values near 1 gave no solution, so try other mixes of small, middling and large ones.
        exponent = (attempt * (2 * k + 1) + k * (attempt // 3)) % 3 - 1
        size *= 30 ** sp.S(exponent)
    # Whole numbers start at their least, where formulas are special.
    whole_number = (2 * k + 3) * (attempt % 2)
    is_negative = bool((attempt >> k) % 2)  # runs through the signs that the symbols may take
    return sample_value(symbol, size, whole_number, is_negative)
