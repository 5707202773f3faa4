"""The levels and parameter values that a table is asked for."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeGuard

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm import _limits
from symsturm._errors import InputError
from symsturm._limits import too_large
from symsturm._parse.names import canonical
from symsturm._parse.notation import decimal_text
from symsturm._parse.unit_names import units_in
from symsturm._parse.values import exact_value
from symsturm._problem.as_typed import DEFAULTS
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._units.quantities import read_quantity

# A swept parameter cannot have the name of another column, in the table or in its files.
_TAKEN_NAMES = ("level", "energy", "interval", "certified", "hamiltonian", "reason", "reasons")


def _check_rows(count: int) -> None:
    if count > _limits.TABLE_ROWS:
        raise too_large("The table", _limits.TABLE_ROWS, " rows")


def whole_numbers(text: str, name: str) -> list[int]:
    """Read a list such as ``0-3, 6, 8``. A range includes both its ends."""
    if text.strip().lower() == "all":
        raise InputError(f"{name} cannot be all here: only eigenvalues counts the levels.")
    numbers: list[int] = []
    dash_or_dots = r"\s*(?:[-–—−]|\.\.\.?|…)\s*"
    inner = re.sub(dash_or_dots, "-", text.strip(" \t[](){}"))
    for part in filter(None, re.split(r"[,;\s]+", inner)):
        match = re.fullmatch(r"(-?[0-9]{1,18})(?:-([0-9]{1,18}))?", part)
        if match is None:
            raise InputError(f"{name} cannot be {text!r}. Write whole numbers, as 0-9 or 0,2,4.")
        first, last = (_limits.checked_level(int(end or match[1])) for end in match.groups())
        if last < first:
            raise InputError(f"The range {part} runs backward. Write {last}-{first}.")
        numbers += range(first, last + 1)
        _check_rows(len(numbers))
    if not numbers:
        raise InputError(f"{name} is empty. Write whole numbers, as 0-9 or 0,2,4.")
    return numbers


def _is_collection(value: object) -> TypeGuard[Iterable[Any]]:
    """Whether ``value`` can be iterated over. A NumPy array of no dimensions only claims to."""
    return isinstance(value, Iterable) and getattr(value, "shape", None) != ()


def _bounded(values: Iterable[Any]) -> list[Any]:
    """The values of an iterable that may have no end."""
    listed = list(itertools.islice(values, _limits.TABLE_ROWS + 1))
    _check_rows(len(listed))
    return listed


def checked_levels(levels: object) -> list[int]:
    """Valid levels, each once, in the order given."""
    if isinstance(levels, str):
        levels = whole_numbers(levels, "levels")
    if not _is_collection(levels):
        raise InputError(f"levels must be a list: [{levels}] for one, range({levels}) for many.")
    checked = list(dict.fromkeys(_bounded(map(_limits.checked_level, levels))))
    if not checked:
        raise InputError("levels is empty. Give at least one, as in range(10).")
    return checked


def checked_sweep(H: Hamiltonian, sweep: object, level_count: int) -> dict[str, list[sp.Expr]]:
    """The exact values of each swept parameter, under the name that ``H`` has for it."""
    if not isinstance(sweep, Mapping):
        raise InputError('sweep must be a dict of lists, such as {"g": [0.1, 1, 10]}.')
    names = {name: name for name in DEFAULTS} | {canonical(name): name for name in H.parameters}
    listed: dict[str, list[Any]] = {}
    for key, values in sweep.items():
        name = names.get(canonical(str(key)))
        if name is None:
            H.subs({key: 1})  # refuses it, and lists the parameters that there are
        if name is None or name in listed or name in _TAKEN_NAMES:
            raise InputError(f"The table would have two columns named {key}. Rename one.")
        if isinstance(values, str):
            values = list(filter(str.strip, values.strip(" []{}").split(",")))
        listed[name] = _bounded(values) if _is_collection(values) else [values]
        if not listed[name]:
            raise InputError(f"The sweep gives {name} no values. List at least one.")
    _check_rows(level_count * math.prod(map(len, listed.values())))
    return {
        name: list(dict.fromkeys(_number(H, value, name) for value in values))
        for name, values in listed.items()
    }


def exact_number(H: Hamiltonian, value: object, name: str) -> sp.Expr | None:
    """A number, which may carry a unit if ``H`` has units. None if ``value`` is a formula."""
    exact = read_quantity(value, name) if H.units else exact_value(value, name)
    is_number = exact.free_symbols == units_in(exact) and not exact.atoms(AppliedUndef)
    return exact if is_number else None


def _number(H: Hamiltonian, value: object, name: str) -> sp.Expr:
    if (exact := exact_number(H, value, name)) is None:
        raise InputError(f"The sweep gives {name} the value {value}, which is not a number.")
    return with_decimal(exact) if units_in(exact) else exact


def with_decimal(quantity: sp.Expr) -> sp.Expr:
    """A quantity that prints as 1.5*nm and not 3*nm/2, if it then still reads as the same."""
    number, unit = quantity.as_coeff_Mul()
    digits = None if number.is_Integer else decimal_text(abs(number))
    count = len(Decimal(digits).as_tuple().digits) if digits else 0
    if not 0 < count < 15:  # A longer float would be taken for a rounded one.
        return quantity
    shown = sp.Float(number, count) * unit
    return shown if exact_value(shown, "A value") == quantity else quantity
