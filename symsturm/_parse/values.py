"""Numbers and expressions of any kind, made exact and checked to be real."""

import contextlib
import numbers
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction

import mpmath
import sympy as sp

from symsturm import _compat, _limits
from symsturm._errors import InputError, SymsturmWarning
from symsturm._parse.arithmetic import exact_decimal, rebuild
from symsturm._parse.names import TextParameter
from symsturm._parse.reader import read_expression
from symsturm._parse.sizes import number_too_long
from symsturm._precision import guarded

_DIGITS_BY_BYTES = {2: 3, 4: 7}  # of NumPy's short floats; a double holds 15
_MATHEMATICAL = ("pi", "golden", "golden_ratio", "degree")  # of scipy.constants
_SI_SIZE = Decimal("1e-17")  # Masses, energies and actions of atoms are smaller in SI units.


_is_probing = ContextVar("is_probing", default=False)


@contextlib.contextmanager
def probing() -> Iterator[None]:
    """Silence ``warn`` in a block that tries values of our own choosing, not the user's."""
    token = _is_probing.set(True)
    try:
        yield
    finally:
        _is_probing.reset(token)


def warn(message: str) -> None:
    """Warn at the line of the user's own code that made the call."""
    if _is_probing.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("symsturm."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SymsturmWarning, stacklevel=level)


def _from_digits(digits: str, capacity: int) -> sp.Rational:
    """The number that a float prints as, with a warning if that fills its ``capacity``."""
    number = Decimal(digits)
    exact = exact_decimal(number)
    is_full = len("".join(map(str, number.as_tuple().digits)).strip("0")) >= capacity
    if is_full and not _is_physical_constant(number):
        # The message suggests the simple fraction that the float may have come from.
        fraction = Fraction(exact.p, exact.q).limit_denominator(1000)
        close = abs(exact - sp.Rational(fraction)) < abs(exact) / 10 ** (capacity - 2)
        warn(
            f"{digits} looks like a rounded float, and is taken as exactly that decimal. For an "
            f'exact value use text, such as "{fraction if close else "1/3"}", or sympy.Rational.'
        )
    return exact


def _is_physical_constant(number: Decimal) -> bool:
    """Whether a float is one of SciPy's constants, or is of the size of one in SI units."""
    constants = sys.modules.get("scipy.constants")  # Only one who imported it can have used it.
    if constants is None:
        return False
    measured = {abs(value) for value, _, _ in constants.physical_constants.values()}
    named = {name: value for name, value in vars(constants).items() if isinstance(value, float)}
    measured |= {value for name, value in named.items() if name not in _MATHEMATICAL}
    return abs(float(number)) in measured or abs(number) < _SI_SIZE


def _from_binary(number: mpmath.mpf | sp.Float) -> sp.Rational:
    """The shortest decimal that rounds to this binary float."""
    mantissa, exponent = _compat.binary_parts(number)
    length = mantissa.bit_length()
    if not mantissa and exponent:
        raise InputError(f"{number} is not a finite number.")
    if abs(exponent) + length > 4 * _limits.NUMBER_DIGITS:  # a digit is under four bits
        raise number_too_long()
    bits = _compat.float_bits(number) if isinstance(number, sp.Float) else max(length, 53)
    capacity = _compat.digits_in(bits)
    for count in range(capacity, capacity + 5):  # a few more digits always tell floats apart
        digits = _compat.decimal_text(number, count)
        if count > _limits.NUMBER_DIGITS or _compat.rounds_to(digits, number, bits):
            break
    return _from_digits(digits, max(capacity, 15))


def exact_expression(value: object, name: str) -> sp.Expr:
    """``value`` with no floats in it. Names in text stay free of the assumption of a sign."""
    if isinstance(value, str):
        return read_expression(value)
    if hasattr(value, "unit_items"):
        raise InputError(f'{name} has a unit, which needs the option units, such as units="eV, Å".')
    if isinstance(value, sp.Poly):
        value = value.as_expr()
    if getattr(value, "shape", None) == () and hasattr(value, "__array__"):
        value = value[()]  # type: ignore[index]
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return rebuild(value, {}, _from_binary)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return rebuild(sp.Rational(int(value.numerator), int(value.denominator)), {})
    if isinstance(value, Decimal):
        return exact_decimal(value)
    if isinstance(value, type(mpmath.pi)):
        raise InputError(f"{name} must be exact: use text, such as 'pi', or SymPy's constant.")
    if _compat.is_binary_float(value):
        return _from_binary(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return _from_digits(str(value), _DIGITS_BY_BYTES.get(getattr(value, "itemsize", 8), 15))
    raise InputError(
        f"{name} must be a real number, text or a SymPy expression, not {type(value).__name__}."
    )


def assume_positive(expr: sp.Expr) -> sp.Expr:
    """``expr`` with the parameters that were typed as text made positive symbols."""
    typed = expr.atoms(TextParameter)
    return rebuild(expr, {s: sp.Symbol(s.name, positive=True) for s in typed}) if typed else expr


@guarded
def exact_value(value: object, name: str) -> sp.Expr:
    """A number of any type, text or a SymPy expression as an exact, real SymPy expression."""
    expr = assume_positive(exact_expression(value, name))
    if expr.has(sp.I):
        raise InputError(f"{name} must be real, not {expr}.")
    return expr
