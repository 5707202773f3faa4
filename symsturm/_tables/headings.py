"""The headings of a comparison on a page, and the words of its caption that explain them."""

from typing import TYPE_CHECKING

from symsturm._typeset.blocks import Math, Part
from symsturm._typeset.characters import escape_latex
from symsturm._typeset.names import Names

if TYPE_CHECKING:  # A plain table does not load the methods.
    from symsturm._tables.methods import Method

_MARKS = {"variational": "", "conventional": "conv", "perturbation": "PT", "wkb": "WKB"}
_MEANINGS = {
    "variational": "the variational Sturmian approximation",
    "conventional": "the conventional Sturmian approximation",
    "perturbation": "perturbation theory",
    "wkb": "the WKB approximation",
}


def _mark(kind: str) -> str:
    return rf"\mathrm{{{_MARKS[kind]}}}" if _MARKS[kind] else ""


def superscript(method: "Method") -> str:
    """What tells a method from the others, as PT(2) or {0,2}, in LaTeX."""
    size = f"({method.order})"
    if method.indices:
        size = rf"\{{{','.join(map(str, method.indices))}\}}"
    basis = (method.basis_name or "").replace("coulomb", "Coulomb")
    return _mark(method.kind) + size + (rf",\,\text{{{escape_latex(basis)}}}" if basis else "")


def energy_latex(names: Names) -> str:
    """The energy of level n."""
    stem = names.free("E_n").name.partition("_")[0]
    return f"{names.latex(stem) if stem != 'E' else stem}_{{{names.latex('n')}}}"


def legend(methods: list["Method"], names: Names) -> list[Part]:
    """The sentences that say what the headings of these methods mean."""
    energy, order = energy_latex(names), names.latex("N")
    parts: list[Part] = [Math("", energy), " is the true level"]
    kinds = list(dict.fromkeys(method.kind for method in methods))
    for kind in kinds:
        heading = Math("", f"{energy}^{{{_mark(kind)}({order})}}")
        parts += [", and " if kind == kinds[-1] else ", ", heading, f" is from {_MEANINGS[kind]}"]
    parts += [", with ", Math("", order), " the order."]
    if any(method.indices for method in methods):
        parts.append(" Braces list the indices of the basis functions.")
    return parts
