"""What the name of a function in a text computes."""

from collections.abc import Callable
from decimal import Decimal

import sympy as sp

from symsturm._errors import InputError
from symsturm._parse.arithmetic import (
    add,
    apply,
    exact_decimal,
    logarithm,
    multiply,
    power,
    reciprocal,
)
from symsturm._parse.names import FUNCTION_NAMES, TWO_ARGUMENTS


def _quotient(above: sp.Expr, below: sp.Expr) -> sp.Expr:
    return multiply(above, reciprocal(below))


_WRITTEN_OUT: dict[str, Callable[..., sp.Expr]] = {
    "sqrt": lambda u: power(u, sp.S.Half),
    "cbrt": lambda u: power(u, sp.Rational(1, 3)),
    "square": lambda u: power(u, sp.Integer(2)),
    "log1p": lambda u: apply(sp.log, add(sp.S.One, u)),
    "expm1": lambda u: add(apply(sp.exp, u), sp.S.NegativeOne),
    "pow": power,
    "power": power,
    "rational": _quotient,
    "fraction": _quotient,
}


def call_by_name(name: str, *arguments: sp.Expr) -> sp.Expr:
    """The value of a function whose name is known to be one. It may end in a logarithm's base."""
    lower = name.lower()
    if lower == "log" and len(arguments) == 2:  # Mathematica's Log has the base first
        return logarithm(*(arguments[::-1] if name == "Log" else arguments))
    expected = 2 if lower in TWO_ARGUMENTS else 1
    if len(arguments) != expected:
        raise InputError(f"{name} takes {expected} argument(s), not {len(arguments)}.")
    if lower in _WRITTEN_OUT:
        return _WRITTEN_OUT[lower](*arguments)
    if lower in FUNCTION_NAMES:
        return apply(FUNCTION_NAMES[lower], *arguments)
    return logarithm(arguments[0], exact_decimal(Decimal(lower.removeprefix("log"))))
