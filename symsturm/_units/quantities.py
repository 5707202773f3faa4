"""Read a value that may carry a unit: text such as "9.81 m/s^2", or a Pint quantity."""

import re
from collections.abc import Container
from typing import Any

import sympy as sp

from symsturm._errors import InputError
from symsturm._parse import names
from symsturm._parse.arithmetic import multiply, power, rebuild
from symsturm._parse.marks import JOIN, shown
from symsturm._parse.names import canonical
from symsturm._parse.reader import read_expression
from symsturm._parse.unit_names import IN_FORMULAS, is_unit, unit_symbol, with_whole_units
from symsturm._parse.values import exact_expression
from symsturm._units.catalogue import look_up

# Pint has a unit for nearly every letter, and for names such as r_e. Only these are taken so.
_SHORT_NAMES = ("m", "s", "g", "u", "A", "C", "F", "J", "K", "N", "T", "V", "W", "a0", "mu0")
_SYNONYMS = {"m0": "m_e"}
_FLAT_WAVENUMBER = re.compile(rf"(cm[›{JOIN}]*)-1(?![\d.])")  # cm-1, as a PDF gives it
_STARTS_WITH_NUMBER = re.compile(r"[^A-Za-zα-ωΑ-Ω]*?(?:\d|\\[dt]?frac|[¼-¾])")


def is_pint_quantity(value: object) -> bool:
    """Whether ``value`` is a quantity of Pint's, which is not imported to find that out."""
    return hasattr(value, "unit_items") and hasattr(value, "magnitude")


def with_formula_units(expr: sp.Expr) -> sp.Expr:
    """``expr`` with the names that mean units and constants in a formula made those."""
    named = {symbol: canonical(symbol.name) for symbol in expr.free_symbols if not is_unit(symbol)}
    units = {symbol: unit_symbol(name) for symbol, name in named.items() if name in IN_FORMULAS}
    return rebuild(expr, units) if units else expr


def _is_unit_name(name: str) -> bool:
    if name in IN_FORMULAS or name in _SHORT_NAMES or name in _SYNONYMS:
        return True
    is_word = len(name) > 1 and name not in names.GREEK and not names.is_function(name)
    is_subscripted = bool(re.fullmatch(r"[A-Za-z]+(\d+|_\w{1,2})", name))
    return is_word and not is_subscripted and name != "pi" and look_up(name) is not None


def read_quantity(value: object, name: str, parameters: Container[str] = ()) -> sp.Expr:
    """``value`` as an exact expression, with a symbol for each unit in it.

    Text that is a number and then units alone may have any unit. In other text, as in a formula,
    only the listed names are units. A word among ``parameters`` is never one.
    """
    if is_pint_quantity(value):
        return _from_pint(value, name)
    if not isinstance(value, str):
        return with_formula_units(exact_expression(value, name))
    value = _FLAT_WAVENUMBER.sub(r"\1^-1", value)
    if _STARTS_WITH_NUMBER.match(value):
        expr = read_expression(with_whole_units(value, _is_unit_name))
        named = {symbol: symbol.name for symbol in expr.free_symbols}
        if all(_is_unit_name(n) and (len(n) == 1 or n not in parameters) for n in named.values()):
            if named and any(term.is_number for term in sp.Add.make_args(expr)):
                raise InputError(
                    f"{name} adds a bare number to a quantity: {shown(value)}. Give each "
                    "term its unit, and write a power with ^."
                )
            return rebuild(expr, {s: unit_symbol(_SYNONYMS.get(n, n)) for s, n in named.items()})
    return with_formula_units(read_expression(with_whole_units(value)))


def _from_pint(quantity: Any, name: str) -> sp.Expr:
    factors = [exact_expression(quantity.magnitude, name)]
    for unit, exponent in quantity.unit_items():
        found = look_up(unit)
        if found is None:
            raise InputError(f"{name} is in {unit}, which is no plain multiple of an SI unit.")
        # Where a formula has a name for the unit, that one is shown.
        short = next((n for n in (*IN_FORMULAS, *_SHORT_NAMES) if look_up(n) == found), unit)
        factors.append(power(unit_symbol(short), exact_expression(exponent, name)))
    return multiply(*factors)
