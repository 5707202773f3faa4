"""Mathematics in titles, labels and legends, or plain text where Matplotlib cannot set it."""

import importlib
import textwrap

import sympy as sp

from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._typeset.mathtext import mathtext
from symsturm._typeset.names import Names

_TITLE_WIDTH = 430  # in points; a wider formula would stick out of the figure
_TITLE_SIZES = (11, 8)  # the usual size, and the least that is still legible
_PLAIN_COLUMNS = 70


def label_of(expr: sp.Basic) -> str:
    """A short formula, for an axis or a legend."""
    formula = mathtext(expr)
    if _width(formula) is not None:
        return formula
    return literal(" = ".join(map(str, expr.args)) if isinstance(expr, sp.Eq) else str(expr))


def with_unit(label: str, unit: str | None) -> str:
    """The label of an axis, with its unit if it has one."""
    return label if unit is None else f"{label} ({literal(unit)})"


def energy_axis(label: str, H: Hamiltonian) -> str:
    """The label of an axis of energies."""
    return with_unit(label, H.units[0] if H.units else None)


def length_axis(coordinate: sp.Symbol, H: Hamiltonian) -> str:
    """The label of an axis along a coordinate. An angle has no unit."""
    is_length = not H._source.is_angular
    return with_unit(label_of(coordinate), H.units[1] if H.units and is_length else None)


def title_of(H: Hamiltonian) -> tuple[str, float]:
    """The Hamiltonian as a title, and the size of type in which it fits."""
    usual, least = _TITLE_SIZES
    formula = _with_cases_in_line(mathtext(H, Names.of(H)))
    if (width := _width(formula)) is not None and least * width < _TITLE_WIDTH:
        return formula, min(usual, _TITLE_WIDTH / width)
    return literal(textwrap.fill(f"H = {H._line()}", _PLAIN_COLUMNS, max_lines=3)), usual - 1


def _with_cases_in_line(formula: str) -> str:
    """mathtext has no environment for cases, so they follow each other between braces."""
    for old, new in (
        (r"\left(\begin{cases}", r"\begin{cases}"),
        (r"\end{cases}\right)", r"\end{cases}"),
        (r"\begin{cases}", r"\left\{"),
        (r"\end{cases}", r"\right\}"),
        ("&", r"\ "),
        ("\\\\", r";\ "),
    ):
        formula = formula.replace(old, new)
    return formula


def _width(formula: str) -> float | None:
    """The width of a formula in units of the size of type, or None if mathtext cannot set it."""
    parser = importlib.import_module("matplotlib.mathtext").MathTextParser("path")
    font = importlib.import_module("matplotlib.font_manager").FontProperties(size=10)
    try:
        return float(parser.parse(formula, dpi=72, prop=font).width) / 10
    except (ValueError, RecursionError):
        return None


def literal(text: str) -> str:
    """Text in which Matplotlib sees no formula."""
    return text.replace("$", r"\$")
