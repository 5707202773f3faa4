"""The refusal for a level that was not found, with the number of those that were."""

from dataclasses import replace

import mpmath
from flint import arb

from symsturm._certified.estimate import NoLevel
from symsturm._certified.proof import NO_COUNT
from symsturm._certified.shots import Shooting
from symsturm._certified.sweep import LOWER, UPPER
from symsturm._errors import NoSolutionError
from symsturm._precision import to_mpf

# The search chose its bits for one parity. A level of the other may need more to be counted.
_OTHER_PARITY_BITS = 96
# A count may fall short with those too, as across a tiny cell between two deltas.
_FURTHER_BITS = (128, 512)


def levels_found(shooting: Shooting, level: int, failure: NoLevel) -> int | None:
    """A lower bound on the number of levels, of all parities, up to where the search ended."""
    parities, accuracy = shooting.prepared.chain.parities, failure.accuracy
    if len(parities) > 1:
        accuracy = accuracy._replace(bits=max(accuracy.bits, _OTHER_PARITY_BITS))

    def count(further_bits: int, bias: int) -> int | None:
        finer = accuracy._replace(bits=accuracy.bits + further_bits)
        try:
            return sum(
                replace(shooting, parity=parity).count(failure.lam, finer, bias)
                for parity in parities
            )
        except NO_COUNT:
            return None

    found, used_bits = count(0, LOWER), 0
    for further_bits in _FURTHER_BITS:
        if found is None or found >= level or count(used_bits, UPPER) in (found, None):
            break
        found, used_bits = count(further_bits, LOWER) or found, further_bits
    return found


def missing_level_error(
    level: int, found: int, edge: arb, gap: arb, *, is_threshold: bool, is_complete: bool
) -> NoSolutionError:
    """The error for a search that found ``found`` levels more than ``gap`` below ``edge``.

    ``edge`` is the lowest energy of the potential far out, and ``is_threshold`` says that it is a
    limit. ``is_complete`` says that the search went as near to it as any search does.
    """
    which = {0: "no bound state", 1: "only one bound state (level 0)"}.get(
        found, f"only {found} bound states (levels 0 to {found - 1})"
    )
    advice = "Ask for a lower level, or deepen the well." if found else "Deepen the well."
    if not is_threshold:
        return NoSolutionError(
            f"Level {level} was not found: the search found {which} below E = {_short(edge, 6)}, "
            "and as a box grows its levels keep moving or pile up, so this one seems to lie in the "
            "continuum or in a band. "
            f"Far out, the potential oscillates or could not be bounded. {advice}"
        )
    if not is_complete:
        advice = "The potential's tail is too long to look nearer. " + advice
    return NoSolutionError(
        f"Level {level} was not found: there {'are' if found > 1 else 'is'} {which} more than "
        f"{_short(gap, 1)} below the threshold E = {_short(edge, 6)}. {advice}"
    )


def _short(value: arb, digits: int) -> str:
    """A number for a message, without a needless point or zero."""
    if not value.is_finite() or value.contains(0):
        return "0"
    text = mpmath.nstr(to_mpf(value), digits)
    return text.replace(".0e", "e").replace(".e", "e").removesuffix(".0")
