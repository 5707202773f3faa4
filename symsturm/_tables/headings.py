"""The headings of a comparison on a page, and the words of its caption that explain them."""

from symsturm._tables.methods import Method
from symsturm._typeset.blocks import Math, Part
from symsturm._typeset.characters import escape_latex
from symsturm._typeset.names import Names

_MARKS = {"variational": "", "conventional": "conv", "perturbation": "PT", "wkb": "WKB"}
_MEANINGS = {
    "variational": "the variational Sturmian approximation",
    "conventional": "the conventional Sturmian approximation",
    "perturbation": "perturbation theory",
    "wkb": "the WKB approximation",
}


def superscript(method: Method, order: str | None = None) -> str:
    """What tells a method from the others, as PT(2) or {0,2}, in LaTeX."""
    size = f"({order or method.order})"
    if method.indices and order is None:
        size = rf"\{{{','.join(map(str, method.indices))}\}}"
    mark = rf"\mathrm{{{_MARKS[method.kind]}}}" if _MARKS[method.kind] else ""
    basis = (method.basis_name or "").replace("coulomb", "Coulomb")
    return mark + size + (rf",\,\text{{{escape_latex(basis)}}}" if basis else "")


def energy_latex(names: Names) -> str:
    """The energy of level n."""
    stem = names.free("E_n").name.partition("_")[0]
    return f"{names.latex(stem) if stem != 'E' else stem}_{{{names.latex('n')}}}"


def legend(methods: list[Method], names: Names) -> list[Part]:
    """The sentences that say what the headings of these methods mean."""
    energy, order = energy_latex(names), names.latex("N")
    parts: list[Part] = [Math("", energy), " is the true level"]
    kinds = list(dict.fromkeys(method.kind for method in methods))
    for kind in kinds:
        heading = Math("", f"{energy}^{{{superscript(Method(kind, 0), order)}}}")
        parts += [", and " if kind == kinds[-1] else ", ", heading, f" is from {_MEANINGS[kind]}"]
    parts += [", with ", Math("", order), " the order."]
    if any(method.indices for method in methods):
        parts.append(" Braces list the indices of the basis functions.")
    return parts
