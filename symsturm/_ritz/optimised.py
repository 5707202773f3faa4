"""The optimum of a trial as the fields of a result: in digits, or in closed form."""

import itertools
import math
from typing import Any

import sympy as sp
from flint import arb

from symsturm import abc
from symsturm._balls.evaluate import to_ball
from symsturm._errors import LimitError, SymsturmError
from symsturm._exact.signs import sign_of
from symsturm._precision import bits_for, precision, to_float
from symsturm._problem.far_field import threshold
from symsturm._ritz.bound import RootChoice
from symsturm._ritz.elimination import AGREED_BITS, Guide, agrees, solved, value_at
from symsturm._ritz.formulas import Formulas, no_closed_form
from symsturm._ritz.samples import sample_points
from symsturm._ritz.search import optimum
from symsturm._ritz.tidying import tidy_solution
from symsturm._ritz.trial import Trial
from symsturm._ritz.work_limit import WorkLimit
from symsturm._variational.numerical.continuum import threshold_reached
from symsturm._variational.wording import UNKNOWN_THRESHOLD

_ROUNDING_BITS = 8  # keep the error well under a unit of the last digit
_GUIDE_BITS = AGREED_BITS + 24
# A formula is held against this many numerical optima. Some samples may have no minimum.
_GUIDES, _MOST_GUIDE_TRIES = 8, 14
_SOLVING_CALLS = 6_000_000  # about six seconds
_LONGEST_ENERGY = 60  # operations


def in_digits(trial: Trial, choice: RootChoice, digits: int) -> dict[str, Any]:
    """The fields that a ``RitzSolution`` adds to those of its trial."""
    bits = bits_for(digits) + _ROUNDING_BITS
    values, root, is_flat = optimum(trial, choice.rank, (), bits)
    with precision(2 * bits + 64):
        is_zero = root.energy.contains(0) and root.energy.rad() <= root.scale * arb(2) ** -bits
        # Where the energy is 0, what is left of it is the square of the error in the values.
        is_zero = is_zero or bool(values and abs(root.energy) < root.scale * arb(2) ** (-2 * bits))
        energy = arb(0) if is_zero else root.energy
        if not is_zero and energy.rel_accuracy_bits() < bits:
            raise LimitError(f"The energy did not settle to {digits} digits. Ask for fewer.")
        largest = max(root.coefficients, key=lambda c: abs(c).mid())
        leading = next((c for c in root.coefficients if c != 0), largest)
        coefficients = [c if leading > 0 else -c for c in root.coefficients]
        is_bound, notes = _against_continuum(trial, energy, bits)
    if is_flat:
        notes.append("The minimum is flat: other values nearby give the same energy to its digits.")
    return {
        "digits": digits,
        "energy": to_float(energy, digits),
        "values": {s.name: _shown(v, digits) for s, v in zip(trial.varied, values, strict=True)},
        "coefficients": tuple(_shown(c, digits) for c in coefficients),
        "is_upper_bound": choice.is_bound and is_bound,
        "notes": notes,
    }


def _shown(ball: arb, digits: int) -> sp.Float:
    """A ball with no more digits than are right, or 0 if it cannot be told from that."""
    if ball.contains(0):
        return to_float(arb(0), digits)
    right = int(min(ball.rel_accuracy_bits(), 4 * digits + 16) * math.log10(2)) - 1
    return to_float(ball, max(1, min(digits, right)))


def _against_continuum(trial: Trial, energy: arb, bits: int) -> tuple[bool, list[str]]:
    """Whether there may be a level for the energy to bound, and what to say of that."""
    if (edge := threshold_reached(trial.problem, energy, bits)) is not None:
        return False, [f"It is not below the continuum threshold {edge}, and shows no level."]
    if threshold(trial.problem) is None:
        return True, [UNKNOWN_THRESHOLD]
    return True, []


def in_closed_form(trial: Trial, choice: RootChoice, formulas: Formulas) -> dict[str, Any]:
    """The fields that a ``RitzClosedForm`` adds to those of its trial."""
    formulas.case_at(trial.sample)  # If the integrals have no formula, no search is needed.
    guides, is_everywhere = _guides(trial, choice.rank)
    cases = {formulas.case_at([guide[s].mid() for s in trial.form.symbols]) for guide in guides}
    if len(cases) > 1:
        raise no_closed_form("The pieces change their order with the parameters. Set these.")
    (case,) = cases
    equations, unknowns = formulas.conditions(case), list(trial.varied)
    if is_list := len(trial.functions) > 1 and bool(unknowns):
        equations, unknowns = [formulas.secular(case), *equations], [*unknowns, abc.E]
    with precision(4 * _GUIDE_BITS):
        found = WorkLimit(_SOLVING_CALLS).attempt(lambda: solved(equations, unknowns, guides))
        if found is None:
            raise no_closed_form("No solution of the conditions was found in closed form.")
        values = {symbol: tidy_solution(value) for symbol, value in found.items()}
        formula = found[abc.E] if is_list else formulas.energy(case)
        energy = tidy_solution(formula.xreplace(values))
        if not all(agrees(v, s, guides) for s, v in (values | {abc.E: energy}).items()):
            raise no_closed_form("The formula that was found does not agree with the numbers.")
        if trial.fixed:
            is_bound, notes = _where_it_holds(trial, energy, guides, is_everywhere)
        else:
            is_bound, notes = _against_continuum(trial, to_ball(energy), _GUIDE_BITS)
    return {
        "energy": trial.public(energy),
        "energy_formula": trial.public(formula if _is_long(energy) else energy),
        "values": {symbol.name: trial.public(values[symbol]) for symbol in trial.varied},
        "is_upper_bound": choice.is_bound and is_bound,
        "notes": notes,
    }


def _is_long(energy: sp.Expr) -> bool:
    """Whether an energy is better shown in terms of the values, so that each root stands once."""
    return energy.has(sp.Piecewise, sp.CRootOf) or sp.count_ops(energy) > _LONGEST_ENERGY


def _guides(trial: Trial, rank: int) -> tuple[list[Guide], bool]:
    """The optimum at several values of the Hamiltonian's parameters, and whether each had one."""
    guides: list[Guide] = []
    errors = []
    tries = _MOST_GUIDE_TRIES if trial.fixed else 1
    for fixed in itertools.islice(sample_points(trial.fixed), tries):
        try:
            values, root, _ = optimum(trial, rank, fixed, _GUIDE_BITS)
        except SymsturmError as error:
            errors.append(error)
            continue
        energy = root.energy + arb(0, (root.scale * 2**-_GUIDE_BITS).upper())
        guides.append(
            dict(zip((*trial.form.symbols, abc.E), (*fixed, *values, energy), strict=True))
        )
        if len(guides) == _GUIDES:
            break
    if not guides:
        raise errors[0]
    return guides, not errors


def _where_it_holds(
    trial: Trial, energy: sp.Expr, guides: list[Guide], is_everywhere: bool
) -> tuple[bool, list[str]]:
    """Whether a formula in parameters can be a bound, and the sentences that limit it."""
    notes = [] if is_everywhere else ["It holds where the parameters leave the energy a minimum."]
    edge = threshold(trial.problem)
    if edge == sp.oo:
        return True, notes
    if edge is not None and all(value_at(energy - edge, guide) >= 0 for guide in guides):
        return False, [*notes, "It is not below the continuum threshold, and shows no level."]
    if edge is None or sign_of(energy - edge) != -1:
        notes.append("It shows a bound state only where it lies below the continuum threshold.")
    return True, notes
