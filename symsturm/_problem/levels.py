"""The level that a call is asked for, where a symbol may stand for it."""

import sympy as sp

from symsturm import _limits, abc
from symsturm._errors import InputError


def level_or_symbol(level: object) -> int | sp.Expr:
    """A valid level: a whole number, or a polynomial in symbols that may be one."""
    if not isinstance(level, sp.Expr) or level.is_number:
        return _limits.checked_level(level)
    reserved = level.has(abc.x, abc.y, abc.z, abc.r, abc.p, abc.E, abc.calE)
    whole = level.is_polynomial() and level.is_integer is not False and not level.has(sp.Float)
    if reserved or level.is_negative or not whole:
        raise InputError(f"level cannot be {level}. Give a whole number, or symsturm.abc.n.")
    return level
