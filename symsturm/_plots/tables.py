"""The pictures of tables: true levels along a sweep, and the errors of methods."""

from typing import Any

import sympy as sp

from symsturm._errors import InputError, NoSolutionError
from symsturm._plots.canvas import MOST_LABELS, color, finish, matplotlib_module, new_axes
from symsturm._plots.labels import energy_axis, label_of, literal, with_unit
from symsturm._plots.levels import PlottedState, plot_well
from symsturm._precision import guarded
from symsturm._tables.compare import ERROR, Comparison
from symsturm._tables.methods import Method, method_named
from symsturm._tables.quantities import numbers_and_units
from symsturm._tables.table import Table

_MARKERS = "osD^v<>Ph"  # one for each level


@guarded
def plot_table(table: Table, ax: Any = None) -> Any:
    """Draw a table of true levels: in the well, or against the first parameter of a sweep."""
    H, rows = table.hamiltonian, [row for row in table if row.get("energy") is not None]
    if H is None or not rows or "level" not in table.columns:
        raise InputError("Only a table of eigenvalues, with at least one level, can be drawn.")
    swept = [name for name in table.columns[: table.key_columns] if name != "level"]
    if not swept:
        return plot_well(H, [PlottedState(row["level"], float(row["energy"])) for row in rows], ax)
    values, unit = _plotted_values(table, swept[0])
    curves: dict[str, list[tuple[float, float]]] = {}
    for row, value in zip(table, values, strict=True):
        if row.get("energy") is None:
            continue
        settings = (label_of(sp.Eq(sp.Symbol(k), row[k], evaluate=False)) for k in swept[1:])
        label = ", ".join([f"level {row['level']}", *settings])
        curves.setdefault(label, []).append((value, float(row["energy"])))
    ax = new_axes(ax)
    for label, curve in curves.items():
        shown_label = label if len(curves) <= MOST_LABELS else None
        ax.plot(*zip(*sorted(curve), strict=True), ".-", label=shown_label)
    shown = [value for curve in curves.values() for value, _ in curve]
    if 0 < 100 * min(shown) < max(shown):  # more than two decades
        ax.set_xscale("log")
    return finish(ax, H, with_unit(label_of(sp.Symbol(swept[0])), unit), energy_axis("$E$", H))


def _plotted_values(table: Table, name: str) -> tuple[list[float], str | None]:
    """A swept parameter's value in each row, and the unit that they are in."""
    quantities = numbers_and_units(table, name)
    if quantities is None:
        return list(map(float, table.column(name))), None
    numbers, units = quantities
    if len(set(units)) > 1:
        raise InputError(f"The values of {name} differ in their dimension, so they share no axis.")
    return list(map(float, numbers)), units[0]


@guarded
def plot_errors(table: Comparison, ax: Any = None) -> Any:
    """Draw relative error against order, with a line for each kind of method and each level."""
    kinds: dict[str, list[tuple[int, str]]] = {}  # the order and the column of each method
    for name in table.methods:
        if method := method_named(name):
            kinds.setdefault(_legend_label(method), []).append((method.order, name + ERROR))
    curves = []
    legend = {}  # the colour of each kind that has something to draw
    for rank, (label, columns) in enumerate(kinds.items()):
        for position, row in enumerate(table):
            points = [(order, float(row[c])) for order, c in sorted(columns) if row[c] is not None]
            if points:
                legend[label] = color(rank)
                curves.append((points, color(rank), _MARKERS[position % len(_MARKERS)]))
    if not curves or table.hamiltonian is None:
        reasons = [reason for row in table for reason in row.reasons.values()]
        raise NoSolutionError(" ".join(["The table has no error to draw.", *reasons[:1]]))
    ax = new_axes(ax)
    for points, shade, marker in curves:
        ax.semilogy(*zip(*points, strict=True), color=shade, marker=marker, ms=4)
    # Empty lines give the legend one entry for each colour, and one for each marker.
    for label, shade in legend.items():
        ax.plot([], [], color=shade, label=label)
    for position, row in enumerate(table[: len(_MARKERS)]):
        ax.plot([], [], _MARKERS[position], color="0.3", ms=4, label=f"level {row['level']}")
    ax.xaxis.set_major_locator(matplotlib_module("ticker").MaxNLocator(integer=True))
    return finish(ax, table.hamiltonian, "order", "relative error")


def _legend_label(method: Method) -> str:
    """What tells a method from the others, apart from its order."""
    words = ["WKB" if method.kind == "wkb" else method.kind]
    if method.indices:
        words.append(rf"$\{{{','.join(map(str, method.indices))}\}}$")
    if method.basis_name:
        words.append(literal(method.basis_name))
    return ", ".join(words)
