"""Find the coordinate that a kinetic term names, such as the phi of d^2/dphi^2."""

import re

from symsturm._errors import InputError
from symsturm._parse import names
from symsturm._parse.marks import JOIN, bare
from symsturm._parse.spelling import with_derivatives

# One Latin or Greek letter, which may be spelled out and may carry a number: R, φ, theta, q_1.
_LETTER = "|".join([*sorted(names.GREEK | names.ALIASES, key=len, reverse=True), r"[^\W\d_]"])
_NAME = rf"(?:{_LETTER})(?![A-Za-z])(?:_\d+|_\{{\d+\}}|\d+(?=[\^*]))?"
# The momentum in one of its usual coordinates: p^2, p_x, ∂_r, ∇.
_USUAL_MOMENTUM = re.compile(
    rf"∂_[xyzr](?![A-Za-z\d])|∇|p[ {JOIN}}}]*(\^|\*\*)"
    r"|(?<![A-Za-z_])p(_?\{?[xyzr]\}?)?(?![A-Za-z_\d])"
)
# p_phi, p_{R} or ∂_θ. The group is the subscript.
_OWN_MOMENTUM = re.compile(
    rf"(?<![A-Za-z_])[p∂]{JOIN}?_\{{?[{JOIN}‹]*((?:{_LETTER})\d*)(?![A-Za-z_])"
)
_TAKEN = ("p", "E", "e", "i", "d", "pi", "hbar", "ell")


def as_name(text: str) -> str:
    """The canonical name that ``text`` is, if it is one that a coordinate may have, or else ""."""
    text = bare(text)
    is_name = re.fullmatch(rf"(?:{_LETTER})(?:_?\d+|_\{{\d+\}})?", text)
    return names.canonical(text) if is_name and names.canonical(text) not in _TAKEN else ""


def with_own_coordinate(formula: str) -> tuple[str, str]:
    """The formula with d^2/dphi^2 written as ∂_{phi}^2, and that coordinate's name or "".

    Beside a usual kinetic term, d^2/dR^2 and p_R are made of parameters.
    """
    if _USUAL_MOMENTUM.search(formula):
        return formula, ""
    formula = with_derivatives(formula, _NAME)
    found = sorted({as_name(name) for name in _OWN_MOMENTUM.findall(formula)} - {""})
    if found[1:]:
        raise InputError(
            f"The kinetic term is in {' and '.join(found)}. Several coordinates must be called "
            "x, y and z."
        )
    return formula, found[0] if found else ""
