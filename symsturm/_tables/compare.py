"""Approximations side by side, with their errors against the true levels."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symsturm import _limits
from symsturm._bases.choice import chosen_basis, family_of
from symsturm._certified.eigenvalue import eigenvalue
from symsturm._errors import InputError, SymsturmError
from symsturm._precision import guarded
from symsturm._problem.hamiltonian import Hamiltonian, as_hamiltonian
from symsturm._problem.periodicity import refuse_bands
from symsturm._problem.well_posed import check_well_posed
from symsturm._tables.headings import energy_latex, legend, superscript
from symsturm._tables.methods import DEFAULT_METHODS, Method, method_named, read_methods
from symsturm._tables.requests import checked_levels
from symsturm._tables.table import Empty, Table
from symsturm._typeset.blocks import Cell, Math, Part
from symsturm._typeset.names import Names
from symsturm._typeset.picture import picture
from symsturm._variational.half_line import without_wall
from symsturm._variational.request import OPTIMAL, Request

ERROR = " error"  # ends the name of the column that holds the error of a method
_ERROR_DIGITS = 3
# Digits beyond those shown, tried in turn: the closer two energies are, the more their error needs.
_EXTRA_DIGITS = (8, 40, 100)
_GUARD_DIGITS = 4  # between the last digit of an error and the rounding of the energies
_RELATIVE = "Errors are relative: |approximation/true - 1|."
_CARTESIAN = "There is no true level for a Cartesian problem, and so no error."


@dataclass(frozen=True, repr=False)
class Comparison(Table):
    """The table that :func:`compare` returns.

    Its columns are ``level``, ``energy`` (the true level), ``certified``, and for each method its
    name and its name followed by ``" error"``.
    """

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the columns that hold approximations."""
        return tuple(name for name in self.columns if name + ERROR in self.columns)

    def plot(self, ax: Any = None) -> Any:
        """Draw the relative error against the order, and return the Matplotlib axes."""
        return picture(self, ax)

    def _shown_columns(self) -> tuple[str, ...]:
        hidden = set()
        if not any(row["certified"] is False for row in self):
            hidden.add("certified")
        if all(row["energy"] is None for row in self):
            hidden |= {name + ERROR for name in self.methods}
        return tuple(name for name in self.columns if name not in hidden)

    def _heading(self, column: str) -> Cell:
        return "true level" if column == "energy" else column

    def _page_heading(self, column: str, names: Names) -> Cell:
        method = method_named(column.removesuffix(ERROR))
        if method is None:
            return super()._page_heading(column, names)
        letter = names.latex("delta") if column.endswith(ERROR) else energy_latex(names)
        return Math(column, f"{letter}^{{{superscript(method)}}}")

    def _attached_columns(self) -> tuple[str, ...]:
        return tuple(name + ERROR for name in self.methods)

    def _legend(self, names: Names) -> list[Part]:
        parts = legend(list(filter(None, map(method_named, self.methods))), names)
        if any(column.endswith(ERROR) for column in self._shown_columns()):
            parts += [" Each ", names.free("delta"), " is the size of the relative error."]
        return parts

    def _caption_notes(self) -> list[str]:
        notes = (note for note in self.notes if note != _RELATIVE)
        return [note.replace("is coulomb", "is Coulomb") for note in notes]


@guarded
def compare(
    H: Hamiltonian | str | sp.Expr,
    levels: Iterable[int],
    *,
    methods: object = DEFAULT_METHODS,
    center: object = None,
    power: object = None,
    aspect: object = None,
    digits: int = 10,
) -> Comparison:
    """Tabulate approximations to some levels, with their relative errors.

    Parameters
    ----------
    H : Hamiltonian, str or Expr
    levels : iterable of int
    methods : str or list
        Each is ``variational``, ``conventional``, ``perturbation`` or ``wkb``, then a colon and
        an order (``wkb:1``) or range of orders (``perturbation:0-4``). The first two also take an
        index set (``variational:0,2,4``) and a basis (``variational:2:coulomb``, or for short
        ``coulomb:2``). A family of your own is ``{"method": "variational:2", "basis": family}``.
    center, power, aspect
        As for :func:`derive`, in every method that has a basis. ``conventional`` ignores "optimal".
    digits : int
        Of the energies. The errors, ``abs(approximation/true - 1)``, have three.

    Returns
    -------
    Comparison
        Where a method does not apply the cell is ``None``, and ``row.reasons`` says why.

    Examples
    --------
    >>> row = compare("p^2 + x^4", [0], methods="variational:2 perturbation:1", digits=7)[0]
    >>> row["energy"], row["variational:2"], row["variational:2 error"], row["perturbation:1"]
    (1.060362, 1.080995, 0.0195, None)
    """
    H = as_hamiltonian(H)
    levels, chosen = checked_levels(levels), read_methods(methods)
    digits = _limits.checked_digits(digits)
    H._require_numbers()
    check_well_posed(H._problem)
    refuse_bands(H._problem)
    request = Request.of(H, None, None, None, None, center, power, aspect)
    given = {"center": request.center, "power": request.power, "aspect": request.aspect}
    placement = {name: value for name, value in given.items() if value is not None}
    rows = [_row(H, level, chosen, digits, placement) for level in levels]
    notes = _notes(H, chosen) + _placement_notes(placement)
    return Comparison("Approximations beside the true levels", H, rows, notes, digits=digits)


def _as_cells(compute: Callable[[int], Any]) -> Callable[[int], Any]:
    """``compute`` at any number of digits, remembered, and with a refusal as an empty cell."""

    @functools.cache
    def cell(digits: int) -> Any:
        try:
            return compute(min(digits, _limits.DIGITS))
        except SymsturmError as error:
            return Empty(str(error))

    return cell


def _row(
    H: Hamiltonian, level: int, methods: list[Method], digits: int, placement: dict[str, Any]
) -> dict[str, object]:
    """One level: its true energy, then the energy and the error of each method."""

    @_as_cells
    def true(digits: int) -> Any:
        if H._problem.domain.is_cartesian:
            return Empty(_CARTESIAN)
        return eigenvalue(H, level, digits=digits)

    working = digits + _EXTRA_DIGITS[0]
    reference = true(working)
    missing = isinstance(reference, Empty)
    row = {
        "level": level,
        "energy": reference if missing else sp.Float(reference.energy, digits),
        "certified": reference if missing else reference.certified,
    }
    for method in methods:
        energy = _as_cells(functools.partial(method.energy, H, level, **placement))
        value = energy(working)
        row[method.name] = value if isinstance(value, Empty) else sp.Float(value, digits)
        row[method.name + ERROR] = _relative_error(energy, true, digits)
    return row


def _relative_error(
    energy: Callable[[int], Any], true: Callable[[int], Any], digits: int
) -> sp.Float | Empty:
    """The error, from as many digits of both energies as it takes to make its own right."""
    for working in (digits + extra for extra in _EXTRA_DIGITS):
        value, reference = energy(working), true(working)
        for cell in (value, reference):
            if isinstance(cell, Empty):
                return cell
        if reference.energy.is_zero:
            return Empty("The true level is 0, so there is no relative error.")
        error = abs(sp.Rational(value) / sp.Rational(reference.energy) - 1)
        resolved_digits = min(working, _limits.DIGITS) - _ERROR_DIGITS - _GUARD_DIGITS
        if error > sp.Integer(10) ** -resolved_digits:
            return sp.Float(error.evalf(15), _ERROR_DIGITS)
    return Empty(f"The relative error is below 1e-{resolved_digits - 1}.")


def _notes(H: Hamiltonian, methods: list[Method]) -> list[str]:
    """What is printed under the table."""
    notes = []
    if not H._problem.domain.is_cartesian:
        notes.append(_RELATIVE)
    try:
        H = without_wall(H)
    except InputError:  # No basis fits the domain, which each cell says.
        return notes
    sturmian = [method for method in methods if method.has_basis]
    if any(method.basis is None for method in sturmian):
        notes.append(f"The basis is {chosen_basis(H, None)} unless the column names another.")
    # Only above order 0 does it matter that a family does not converge.
    families = (family_of(chosen_basis(H, method.basis)) for method in sturmian if method.order)
    return [*notes, *dict.fromkeys(family._stalls for family in families if family._stalls)]


def _placement_notes(placement: dict[str, Any]) -> list[str]:
    """What is printed of the centre, the power and the aspect that were asked for."""
    notes = []
    for name, value in placement.items():
        what = {"center": "centre", "power": "power of r", "aspect": "aspect"}[name]
        if value == OPTIMAL:
            notes.append(f"The variational energies are also minimised over the basis's {what}.")
        else:
            values = value if isinstance(value, tuple) else (value,)
            notes.append(f"The basis's {what} is {', '.join(map(str, values))}.")
    return notes
