"""Refuse an element that a wall of one state makes ambiguous, because the other goes past it."""

from symsturm._certified.cuts import compare
from symsturm._errors import InputError
from symsturm._exact.signs import sign_of
from symsturm._problem.domain import Domain, End
from symsturm._problem.problem import Problem
from symsturm._states.operators import Operator


def check_walls(bra: Domain, operator: Operator, ket: Problem) -> None:
    """Raise if the element is ambiguous. The deltas of ``ket`` are all those of the integrand."""
    if bra == ket.domain:
        return
    inside = [end for end in ket.domain.ends if _is_inside(end, bra)]
    if operator.laplacian != 0 and inside:
        raise InputError(
            "p^2 acts on the ket, which has a kink at a wall inside the bra's domain. Exchange "
            "the two states."
        )
    if operator.derivative != 0 and any(end in inside for end in _jumps(ket.domain)):
        raise InputError(
            "The derivative acts on the ket, which jumps to 0 at an end inside the bra's domain. "
            "Exchange the two states."
        )
    for position, _ in ket.deltas:
        if any(compare(position, end.position) == 0 for end in _jumps(bra) + _jumps(ket.domain)):
            raise InputError(
                f"The element has a delta function at {ket.place(position)}, where one state ends "
                "without vanishing, so it has no clear meaning. Move that end."
            )


def _is_inside(end: End, domain: Domain) -> bool:
    past_left, past_right = (compare(end.position, other.position) for other in domain.ends)
    return past_left > 0 > past_right


def _jumps(domain: Domain) -> list[End]:
    """The finite ends at which a state need not vanish."""
    if domain.is_ring:
        return [*domain.ends]
    return [end for end in domain.ends if end.robin is not None and sign_of(end.robin.b) != 0]
