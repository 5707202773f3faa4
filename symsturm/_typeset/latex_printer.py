"""Expressions as LaTeX, set as a physicist would set them."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.printing.latex import LatexPrinter as SympyLatexPrinter

from symsturm._typeset.arrangement import (
    Factors,
    Product,
    as_product,
    in_customary_order,
    is_all_negative,
    under_one_root,
    with_moduli_joined,
    without_signs,
)
from symsturm._typeset.names import FUNCTION_NAMES, symbol_latex
from symsturm._typeset.numbers import float_text, integer_text, number_latex
from symsturm._typeset.printers import ArrangingPrinter
from symsturm._typeset.special_functions import as_call, euler_latex, is_braket
from symsturm._typeset.widths import latex_width

_RECIPROCALS = {sp.cosh: sp.sech, sp.sinh: sp.csch}
# These are written sin^2(x) and not sin(x)^2.
_RAISED_BY_NAME = (sp.log, TrigonometricFunction, HyperbolicFunction)
# And these need brackets to be raised.
_RAISED_OR_OPEN = (sp.exp, sp.Mod, sp.Piecewise, sp.factorial, sp.FallingFactorial)
_LONGEST_EXPONENT = 90  # points. With a longer argument, exp(...) is easier to read than e^{...}.
# A cubic is solved by one of these functions of a third of its inverse.
_OF_AN_ANGLE = (sp.cos, sp.cosh, sp.sinh)
_INVERSES = (sp.acos, sp.acosh, sp.asinh)


def _is_bracketed(factor: sp.Expr) -> bool:
    """Whether a factor is set in tall brackets: a sum, a power of a fraction, or cos(f(x)/3)."""
    base, exponent = factor.as_base_exp()
    if isinstance(factor, _OF_AN_ANGLE):
        return factor.args[0].has(sp.Function)
    return base.is_Add or (factor.is_Pow and base.is_Mul and exponent != sp.S.Half)


def _is_raised_fraction(factor: sp.Expr) -> bool:
    """Whether a factor is a power of a fraction that needs brackets if it is set with a slash."""
    if not (factor.is_Pow and factor.base.is_Mul) or factor.exp is sp.S.Half:
        return False
    return len(as_product(factor.base).below) > 1


def _has_fraction(factor: sp.Expr) -> bool:
    """Whether a factor is a sum with a symbol in the denominator of a term."""
    below = (f for term in factor.args for f in as_product(term).below) if factor.is_Add else ()
    return any(f.free_symbols for f in below)


def _over_and_after_bar(parts: Product) -> tuple[Factors, Factors]:
    """The factors that stand over the bar of a fraction, and those that follow it."""
    above, after = parts.above, parts.unknowns

    def moved_after(is_moved: Callable[[sp.Expr], bool]) -> tuple[Factors, Factors]:
        return tuple(f for f in above if not is_moved(f)), (*filter(is_moved, above), *after)

    over_an_integer = all(factor.is_Integer for factor in parts.below)
    is_bare = not above or (not over_an_integer and all(f.is_Integer for f in above))
    if is_bare and len(after) == 1:
        above, after = above + after, ()  # E/2, not (1/2) E, and 3 E/m, not (3/m) E
    if over_an_integer and len(above) == 1 and isinstance(above[0], _INVERSES):
        above, after = (), above + after  # a third of an angle
    elif over_an_integer and (len(above) > 1 or any(map(_has_fraction, above))):
        # A number's fraction bar need not reach over the brackets that it multiplies.
        above, after = moved_after(_is_bracketed)
    elif len(above) > 1 and all(factor.is_number for factor in parts.below):
        above, after = moved_after(lambda f: isinstance(f, _OF_AN_ANGLE) and _is_bracketed(f))
    return moved_after(_is_raised_fraction) if len(above) > 1 else (above, after)


class LatexPrinter(ArrangingPrinter, SympyLatexPrinter):
    """LaTeX that pdflatex compiles with amsmath and amssymb alone."""

    brackets = (r"\left(", r"\right)")
    #: Before a bracket, a parameter that prints as one of these would be taken for a function.
    read_as_functions = frozenset({*"VUWf", r"\theta", r"\Theta", r"\delta", r"\Gamma", r"\psi"})

    def function_name(self, name: str) -> str:
        return FUNCTION_NAMES.get(name, name)

    def arranged(self, term: sp.Expr) -> Product:
        negative, above, below, unknowns = super().arranged(term)
        if term.is_commutative:
            above, below = in_customary_order(above), in_customary_order(below)
        for factor in below:
            base, power = factor.as_base_exp()
            if base.func in _RECIPROCALS and power.is_Integer:
                reciprocal = _RECIPROCALS[base.func](*base.args, evaluate=False)
                above += (reciprocal if power == 1 else sp.Pow(reciprocal, power, evaluate=False),)
                below = tuple(other for other in below if other is not factor)
        above, below = (with_moduli_joined(under_one_root(side)) for side in (above, below))
        return Product(negative, above, below, unknowns)

    @contextlib.contextmanager
    def _compact(self) -> Iterator[None]:
        """Print for a place where a second fraction bar would be too small to read."""
        was_compact, self.is_compact = self.is_compact, True
        try:
            yield
        finally:
            self.is_compact = was_compact

    def exponent(self, expr: sp.Expr) -> str:
        with self._compact():
            return self._print(expr)

    def _slashed(self, parts: Product) -> str:
        """A fraction on one level. Only a single factor follows the slash without brackets."""
        above, below = self._side_by_side((*parts.above, *parts.unknowns)), parts.below
        bottom = self._side_by_side(below)
        return f"{above}/{bottom.join(self.brackets) if len(below) > 1 else bottom}"

    def product(self, parts: Product) -> str:
        if not parts.below:
            return self._side_by_side((*parts.above, *parts.unknowns))
        if self.is_compact:
            return self._slashed(parts)
        above, after = _over_and_after_bar(parts)
        with self._compact():
            top, bottom = (
                self._print(side[0]) if len(side) == 1 else self._side_by_side(side)
                for side in (above, parts.below)
            )
        return rf"\frac{{{top}}}{{{bottom}}}" + (f" {self._side_by_side(after)}" if after else "")

    def _side_by_side(self, factors: Factors) -> str:
        text = previous = ""
        for factor in map(self.factor, factors):
            text += (self.between(previous, factor) if text else "") + factor
            previous = factor
        return text or "1"

    def between(self, previous: str, factor: str) -> str:
        looks_like_call = previous in self.read_as_functions and factor.startswith(("(", r"\left("))
        if looks_like_call or factor[0].isdigit() or factor.startswith(r"\frac"):
            return r" \cdot "
        is_word_or_prescript = factor.startswith((r"\mathit", r"\text", "{}_", "{{}_"))
        return r"\, " if is_word_or_prescript else " "

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1:
            return integer_text(number.p)
        if self.is_compact:
            return f"{integer_text(number.p)}/{integer_text(number.q)}"
        sign = "-" if number.p < 0 else ""
        return rf"{sign}\frac{{{integer_text(abs(number.p))}}}{{{integer_text(number.q)}}}"

    def _print_int(self, number: int) -> str:
        return integer_text(number)

    def _print_Float(self, number: sp.Float) -> str:
        return number_latex(float_text(number))

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return symbol_latex(symbol.name)

    _print_Dummy = _print_Symbol

    def _hprint_Function(self, name: str) -> str:
        if re.fullmatch("[A-Za-z]+", name):
            return super()._hprint_Function(name)
        return symbol_latex(name)

    def _print(self, expr: Any, **options: Any) -> str:
        if expr is sp.EulerGamma:  # which would print itself, as a bare gamma
            return euler_latex(self.names)
        if isinstance(expr, sp.floor | sp.binomial) or is_braket(expr):
            with self._compact():
                return super()._print(expr, **options)
        call = None if expr is self._omitted else as_call(expr, self.names)
        if call is None:
            return super()._print(expr, **options)
        text = call.head + self._arguments(call.arguments, call.semicolons)
        return self._raised(text, options.get("exp"))

    def _arguments(self, arguments: Sequence[sp.Basic], semicolons: Sequence[int] = ()) -> str:
        """The brackets of a function, with what stands in them."""
        inside = ""
        for k, argument in enumerate(arguments):
            inside += ("; " if k in semicolons else ", ") if k else ""
            inside += self.exponent(argument) if argument.is_Atom else self._print(argument)
        return "{" + inside.join(self.brackets) + "}"  # the braces spare a space before them

    @staticmethod
    def _raised(text: str, exponent: str | None) -> str:
        return text if exponent is None else f"{text}^{{{exponent}}}"

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        name = expr.func.__name__
        if name not in FUNCTION_NAMES or isinstance(expr, AppliedUndef):
            return super()._print_Function(expr, exp)
        name = self.function_name(name)
        is_command = name in ("ln", "arcsin", "arccos", "arctan")
        head = rf"\{name}" if is_command else rf"\operatorname{{{name}}}"
        return self._raised(head, exp) + self._arguments(expr.args)

    _print_log = _print_Function

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, power = expr.args
        if power.is_Rational and power.p < 0:
            return self.sum([expr])
        if power is sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        shown = self.exponent(power)
        if isinstance(base, _RAISED_BY_NAME) and power.is_Integer:
            return self._print(base, exp=shown)
        text = self._print(base)
        is_closed = base.is_Function and not isinstance(base, (*_RAISED_BY_NAME, *_RAISED_OR_OPEN))
        is_simple = base.is_Atom and (not base.is_Number or (base.is_Integer and base >= 0))
        if not (is_simple or is_closed) or (is_simple and "^" in text):
            text = text.join(self.brackets)
        return self._raised(f"{{{text}}}" if is_closed else text, shown)

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        power = self.exponent(expr.args[0])
        if self.names.is_taken("e") or latex_width(power) > _LONGEST_EXPONENT:
            return self._raised(r"\exp" + self._arguments(expr.args), exp)
        return self._do_exponent(f"e^{{{power}}}", exp)

    def _print_Exp1(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._raised(r"\exp(1)" if self.names.is_taken("e") else "e", exp)

    def _print_FallingFactorial(self, expr: sp.Expr, exp: str | None = None) -> str:
        # SymPy writes (n)_j, which readers take for the rising factorial.
        top, count = expr.args
        factors = (sp.factorial(count, evaluate=False), sp.binomial(top, count, evaluate=False))
        return self._do_exponent(self._side_by_side(factors), exp)

    def _print_RisingFactorial(self, expr: sp.Expr, exp: str | None = None) -> str:
        start, count = map(self.exponent, expr.args)
        return self._raised(f"{start.join(self.brackets)}_{{{count}}}", exp)


class ResultLatex(LatexPrinter):
    """The LaTeX of a result, which need not read back in the form that it has."""

    def arranged(self, term: sp.Expr) -> Product:
        negative, above, below, unknowns = super().arranged(term)
        if len(above + below + unknowns) > 1:  # -(a + b)/c, not (-a - b)/c
            negative ^= sum(map(is_all_negative, above + below)) % 2 == 1
            above, below = (tuple(map(without_signs, side)) for side in (above, below))
        return Product(negative, above, below, unknowns)
