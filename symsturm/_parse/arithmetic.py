"""Exact arithmetic that checks the limits before SymPy starts on anything too large.

Text, SymPy input and the values of parameters all pass through here, so this is also where a
constant is sealed if SymPy could misjudge its sign.
"""

import functools
import math
from collections.abc import Callable, Mapping
from decimal import Decimal

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symsturm import abc
from symsturm._balls.functions import FUNCTIONS
from symsturm._errors import InputError
from symsturm._exact.delicate import protected
from symsturm._exact.nested_number import Sealed
from symsturm._exact.signs import sign_of
from symsturm._parse.flat_switches import may_stay_zero
from symsturm._parse.kinetic import POSITIONS
from symsturm._parse.names import TextParameter
from symsturm._parse.sizes import (
    EXACT_ROOTS,
    check_digits,
    check_radicand,
    count_parts,
    magnitude,
    power_size,
    product_size,
    size_of,
    within_limits,
)

_CONSTANTS = (sp.pi, sp.E, sp.EulerGamma, sp.I)
_MOST_PARTS_IN_ABS = 60  # A larger argument is left as it is, since SymPy would multiply it out.
#: Stands for an infinite piece of a potential, until that is made a wall.
INFINITE = TextParameter("∞", real=True)


def _with_sums_opened(expr: sp.Expr) -> sp.Expr:
    """``expr`` with its sealed sums merged into it, so that the order of building is immaterial."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(expr)]
    sums = {rest for _, rest in terms if isinstance(rest, Sealed) and rest.formula.is_Add}
    if not sums:
        return expr
    return sp.Add(*(factor * (rest.formula if rest in sums else rest) for factor, rest in terms))


def _checked(expr: sp.Expr) -> sp.Expr:
    """``expr`` within the limits, and safe to build on."""
    size_of(expr)
    expr = protected(_with_sums_opened(expr))
    if expr.is_number and not expr.is_Rational and not expr.has(sp.I):
        magnitude(expr)
    return expr


def exact_decimal(number: Decimal) -> sp.Rational:
    """A decimal number exactly, if it is within the limits."""
    if not number.is_finite():
        raise InputError(f"{number} is not a finite number.")
    _, digits, exponent = number.as_tuple()
    check_digits(max(len(digits) + max(int(exponent), 0) - 1, -int(exponent)))
    return sp.Rational(*number.as_integer_ratio())


def add(*terms: sp.Expr) -> sp.Expr:
    """The sum, within the limits."""
    denominators = {term.as_coeff_Mul()[0].q for part in terms for term in sp.Add.make_args(part)}
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        check_digits(math.log10(common))
    return _checked(sp.Add(*terms))


def multiply(*factors: sp.Expr) -> sp.Expr:
    """The product, within the limits."""
    product_size(factors)
    roots = [part for factor in factors for part in sp.Mul.make_args(factor) if part.is_Pow]
    check_radicand(sum(size_of(root.base).digits for root in roots if root.base.is_Rational))
    return _checked(sp.Mul(*factors))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The power, within the limits."""
    if base is sp.E:
        return apply(sp.exp, exponent)
    if base == 0 and sign_of(exponent) != 1:
        raise InputError("The formula divides by zero, or has 0^0. Check the values in it.")
    power_size(base, exponent)
    return _checked(sp.Pow(base, exponent))


def reciprocal(value: sp.Expr) -> sp.Expr:
    """One over a value, within the limits."""
    return power(value, sp.S.NegativeOne)


def logarithm(argument: sp.Expr, base: sp.Expr) -> sp.Expr:
    """The logarithm to a base, written with natural ones."""
    return multiply(apply(sp.log, argument), reciprocal(apply(sp.log, base)))


def apply(function: sp.FunctionClass, argument: sp.Expr) -> sp.Expr:
    """The value of a function, within the limits. sech is always written 1/cosh, and so on."""
    if (below := FUNCTIONS[function].reciprocal_of) is not None:
        return reciprocal(apply(below, argument))
    if argument.has(sp.I):
        raise InputError(f"The potential is not real: it holds {argument}. Use real functions.")
    size = size_of(argument)
    within_limits(size._replace(functions=size.functions + 1))
    if argument.is_number and FUNCTIONS[function].is_exponential:
        check_digits(magnitude(argument) / math.log(10))
    if function is sp.exp:  # SymPy turns exp(c log u) into u^c
        for term in sp.Add.make_args(argument):
            for factor in sp.Mul.make_args(term):
                if isinstance(factor, sp.log):
                    power_size(factor.args[0], term / factor)
    if function is sp.Abs and count_parts(argument) > _MOST_PARTS_IN_ABS:
        return _checked(sp.Abs(argument, evaluate=False))
    return _checked(function(argument))


def step(argument: sp.Expr, at_zero: sp.Expr = sp.S.Half) -> sp.Expr:
    """Heaviside's function. It is written with sign if ``at_zero`` holds only at single points."""
    if at_zero != sp.S.Half and may_stay_zero(argument):
        zero = sp.S.Zero
        above, reached = (compare(argument, sign, zero) for sign in (">", ">="))
        return piecewise((sp.S.One, above), (at_zero, reached), (zero, sp.true))
    return (1 + apply(sp.sign, argument)) / 2


def extreme(side: int, *values: sp.Expr) -> sp.Expr:
    """The largest of the values if ``side`` is 1 and the least if it is -1, written with abs."""
    return functools.reduce(lambda a, b: add(a, b, side * apply(sp.Abs, add(a, -b))) / 2, values)


def delta(argument: sp.Expr) -> sp.Expr:
    """Dirac's delta function."""
    if argument.has(sp.I) or not argument.has(*POSITIONS):
        raise InputError(f"The delta function of {argument} is none of a real coordinate.")
    if argument.has(abc.r) and argument.xreplace({abc.r: sp.S.Zero}) == 0:  # SymPy would drop it
        raise InputError("A delta function at r = 0 has no clear meaning. Put it at some r > 0.")
    return _checked(sp.DiracDelta(argument))


def compare(left: sp.Expr, sign: str, right: sp.Expr) -> Boolean:
    """The condition that ``sign``, one of <, <=, > and >=, states."""
    if sign not in ("<", "<=", ">", ">="):
        raise InputError(f"A piece cannot be chosen by {sign}. Use <, <=, > or >=.")
    difference = add(left, -right)
    if difference.has(sp.I, sp.DiracDelta):
        raise InputError(f"A condition must compare real values, not {left} and {right}.")
    if difference.has(INFINITE):
        difference = difference.coeff(INFINITE)
    if not difference.is_number:
        return Relational(left, right, sign)
    if (known := sign_of(difference)) is None:
        raise InputError(f"It cannot be decided whether {left} {sign} {right}.")
    return Relational(known, 0, sign)


def piecewise(*cases: tuple[sp.Expr, Boolean]) -> sp.Expr:
    """The first value whose condition holds. Whether there always is one is checked later."""
    if all(condition is sp.false for _, condition in cases):
        raise InputError("The pieces of the potential leave a gap: no condition ever holds.")
    return _checked(sp.Piecewise(*cases))


def rebuild(
    expr: sp.Basic,
    values: Mapping[sp.Expr, sp.Expr],
    exact: Callable[[sp.Float], sp.Expr] = sp.Rational,
) -> sp.Expr:
    """Put ``values`` into ``expr`` and evaluate it again from its leaves, within the limits."""
    count_parts(expr)
    return _rebuilt(expr, values, exact)


def _rebuilt(
    expr: sp.Basic, values: Mapping[sp.Expr, sp.Expr], exact: Callable[[sp.Float], sp.Expr]
) -> sp.Expr:
    if expr.is_Symbol:
        return values.get(expr, expr)
    if expr.is_Float:
        return _checked(exact(expr))
    if expr.is_Number or expr in (*_CONSTANTS, sp.zoo):
        return _checked(expr)
    if isinstance(expr, EXACT_ROOTS):
        return expr
    if isinstance(expr, Sealed):
        return _rebuilt(expr.formula, values, exact)
    if expr is sp.GoldenRatio:
        return (1 + sp.sqrt(5)) / 2
    if isinstance(expr, sp.Piecewise):
        return _rebuilt_pieces(expr, lambda part: _rebuilt(part, values, exact))
    known = (sp.Add, sp.Mul, sp.Pow, sp.Max, sp.Min, sp.Heaviside, sp.DiracDelta, *FUNCTIONS)
    if expr.func not in known and not isinstance(expr, AppliedUndef):
        raise InputError(
            f"{type(expr).__name__} cannot be used in a formula here. Build it from powers, exp, "
            "log, abs, and trigonometric and hyperbolic functions."
        )
    parts = [_rebuilt(part, values, exact) for part in expr.args]
    if isinstance(expr, AppliedUndef):
        return expr.func(*parts)
    if isinstance(expr, sp.Max | sp.Min):
        return extreme(1 if isinstance(expr, sp.Max) else -1, *parts)
    if isinstance(expr, sp.Heaviside):
        return step(*parts)
    if isinstance(expr, sp.DiracDelta):
        if any(parts[1:]):
            raise InputError("The derivatives of a delta function are not supported.")
        return delta(parts[0])
    if isinstance(expr, sp.log) and len(parts) == 2:
        return logarithm(*parts)
    operations: dict[type, Callable[..., sp.Expr]] = {sp.Add: add, sp.Mul: multiply, sp.Pow: power}
    return operations.get(expr.func, functools.partial(apply, expr.func))(*parts)


def _rebuilt_pieces(pieces: sp.Piecewise, rebuilt: Callable[[sp.Basic], sp.Expr]) -> sp.Expr:
    def value(part: sp.Expr) -> sp.Expr:
        return sp.sign(part) * INFINITE if part in (sp.oo, -sp.oo) else rebuilt(part)

    def condition(part: Boolean) -> Boolean:
        if isinstance(part, Relational):
            return compare(value(part.lhs), part.rel_op, value(part.rhs))
        if isinstance(part, sp.And | sp.Or):
            return part.func(*map(condition, part.args))
        if isinstance(part, sp.Not | sp.ITE | sp.Xor) and (plain := part.to_nnf()) != part:
            return condition(plain)
        if part not in (sp.true, sp.false):
            raise InputError(f"A piece cannot be chosen by {part}. Use <, <=, > or >=.")
        return part

    cases = []
    for piece, where in pieces.args:
        where = condition(where)
        if where is not sp.false:  # a piece that is never used need have no value
            cases.append((value(piece), where))
        if where is sp.true:
            break
    return piecewise(*cases)
