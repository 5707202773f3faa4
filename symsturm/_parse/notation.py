"""Print a Hamiltonian, in text and in LaTeX, so that it reads back as the same one."""

import math
import re
from decimal import Decimal
from typing import Any

import sympy as sp

from symsturm._errors import InputError
from symsturm._parse import names
from symsturm._parse.unit_names import is_unit
from symsturm._typeset.arrangement import Factors, Product, has_minus_sign, in_order_of_potential
from symsturm._typeset.latex_printer import LatexPrinter
from symsturm._typeset.numbers import integer_text, number_latex
from symsturm._typeset.printers import TextPrinter

# A fraction with a part of this size is long. Measured values are seldom meant as fractions.
_LONG, _LONG_WITH_UNITS = 10**6, 10


def _reads_as_one_name(letters: str, raised: bool) -> bool:
    try:
        return names.split_letters(letters, raised) == [letters]
    except InputError:
        return False


def _needs_brackets(base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether a name would be misread with this exponent: a parameter e, or mw as m w."""
    if not base.is_Symbol or exponent in (-1, sp.S.Half, -sp.S.Half):
        return False
    if base.name == "e":
        return not exponent.is_Integer
    is_word = base.name.isalpha() and not is_unit(base)
    return is_word and not _reads_as_one_name(base.name, raised=True)


class _Decimal(sp.Symbol):
    """A factor whose name is the digits of a number."""

    __slots__ = ()


def decimal_text(number: sp.Rational) -> str | None:
    """A positive number exactly, as 939.57 or 1.5e-31, if its decimal digits end."""
    places = max(sp.multiplicity(2, number.q), sp.multiplicity(5, number.q))
    scaled = number * 10**places
    if not scaled.is_Integer:
        return None
    whole = integer_text(scaled.p)
    digits, exponent = whole.rstrip("0"), len(whole) - 1 - places
    if -5 < exponent < max(len(digits), 7):  # More zeros than these are hard to count.
        return f"{Decimal(f'{whole}e-{places}'):f}"
    return f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{exponent}"


def _integer_and_rest(factors: Factors) -> tuple[sp.Integer, Factors]:
    """The product of the integers among some factors, and the other factors."""
    integers = (factor for factor in factors if factor.is_Integer)
    return sp.Mul(*integers), tuple(factor for factor in factors if not factor.is_Integer)


class _WithDecimals:
    """What both printers share: a long fraction that was typed as a decimal prints as one.

    ``as_logged`` gives the spelling that the checksums of logs cover, in which none does.
    """

    def __init__(self, *args: Any, with_units: bool = False, as_logged: bool = False) -> None:
        super().__init__(*args)
        self.as_logged = as_logged
        self._long = math.inf if as_logged else _LONG_WITH_UNITS if with_units else _LONG

    def _is_long(self, number: sp.Rational) -> bool:
        return bool(max(number.p, number.q) >= self._long)

    def _decimal(self, number: sp.Rational) -> _Decimal | None:
        text = decimal_text(number) if self._is_long(number) else None
        is_shorter = text and len(text) <= len(integer_text(number.p) + integer_text(number.q)) + 1
        return _Decimal(text) if is_shorter and text != integer_text(number.p) else None

    def product(self, parts: Product) -> str:
        top, above = _integer_and_rest(parts.above)
        bottom, below = _integer_and_rest(parts.below)
        if decimal := self._decimal(top / bottom):
            parts = parts._replace(above=(decimal, *above), below=below)
        elif not decimal_text(top / bottom) and (decimal := self._decimal(bottom / top)):
            parts = parts._replace(above=above, below=(decimal, *below))
        return super().product(parts)  # type: ignore[misc]

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q != 1 and self._decimal(abs(number)):
            return self.sum([number])  # type: ignore[attr-defined]
        return super()._print_Rational(number)  # type: ignore[misc]


class HamiltonianText(_WithDecimals, TextPrinter):
    """The spelling that a user would type."""

    def _print__Decimal(self, number: _Decimal) -> str:
        return number.name

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        if is_unit(symbol):
            return symbol.name.replace("epsilon0", "epsilon_0")
        # x2 would be taken for a lost power, so it is written x_2.
        name = re.sub(r"^([xyzrp])([2-9]|\d\d+)$", r"\1_\2", super()._print_Symbol(symbol))
        if name.isalpha() and not _reads_as_one_name(name, raised=False):
            return rf"\mathit{{{name}}}"  # a SymPy symbol named kx
        stem, _, subscript = name.partition("_")
        if re.fullmatch("[A-Za-z]+[xyzr]|[A-Za-z]e", subscript) and not names.is_word(subscript):
            return f"{stem}_{{{subscript}}}"  # V_ax would be taken for V_a x
        return name

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if _needs_brackets(*expr.args):
            # Brackets part a name from its exponent, but only \mathit keeps kx from being k x.
            name = expr.base.name if self.as_logged else self._print(expr.base)
            expr = sp.Pow(sp.Symbol(f"({name})"), expr.exp)
        return super()._print_Pow(expr, rational)

    def _print_gamma(self, expr: sp.Expr) -> str:
        return f"Gamma[{self._print(expr.args[0])}]"


class HamiltonianLatex(_WithDecimals, LatexPrinter):
    """LaTeX in which e is Euler's number only where the reader takes it so."""

    coordinates: tuple[sp.Symbol, ...] = ()  # by which the sums within a term are ordered
    has_parameter_delta = False
    # The reader also asks whether these are steps or Bessel functions: see ambiguity.py.
    read_as_functions = LatexPrinter.read_as_functions | {
        *"Hu",
        *(f"{letter}_{{{order}}}" for letter in "JKIY" for order in "01"),
    }

    def terms(self, total: sp.Add) -> list[sp.Expr]:
        return in_order_of_potential(total, self.coordinates)

    def _print_Abs(self, expr: sp.Abs, exp: str | None = None) -> str:
        # SymPy makes |a - x| of |x - a|, by the order of the alphabet.
        varying = [term for term in sp.Add.make_args(expr.args[0]) if term.has(*self.coordinates)]
        if varying and all(map(has_minus_sign, varying)):
            expr = sp.Abs(-expr.args[0], evaluate=False)
        return super()._print_Abs(expr, exp)

    def _is_long(self, number: sp.Rational) -> bool:
        # No paper writes 6.898 as 3449/500.
        return min(number.p, number.q) >= 10 or super()._is_long(number)

    def _print_Pow(self, expr: sp.Pow) -> str:
        if _needs_brackets(*expr.args) and expr.base.name == "e":
            return rf"\left(e\right)^{{{self._print(expr.exp)}}}"
        return super()._print_Pow(expr)

    def _print(self, expr: object, **options: object) -> str:
        return r"\exp\left(1\right)" if expr is sp.E else super()._print(expr, **options)

    def _print__Decimal(self, number: _Decimal) -> str:
        return number_latex(number.name)

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        if not is_unit(symbol) or not symbol.name.isalpha() or symbol.name in ("hbar", "c", "e"):
            return super()._print_Symbol(symbol, style)
        if symbol.name in ("um", "ueV"):
            return rf"\mu\mathrm{{{symbol.name[1:]}}}"
        return r"\text{\AA}" if symbol.name == "angstrom" else rf"\mathrm{{{symbol.name}}}"

    def between(self, previous: str, factor: str) -> str:
        is_unit_name = factor.startswith((r"\mathrm", r"\mu\mathrm"))
        return r"\, " if is_unit_name else super().between(previous, factor)

    def _print_DiracDelta(self, expr: sp.Expr, exp: str | None = None) -> str:
        argument = self._print(expr.args[0])
        is_plain = "^" not in argument and not self.has_parameter_delta
        name = r"\delta" if is_plain else r"\operatorname{DiracDelta}"
        return rf"{name}\left({argument}\right)"

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        if expr.args[0].is_Rational:
            return self._do_exponent(rf"\exp\left({self._print(expr.args[0])}\right)", exp)
        return super()._print_ExpBase(expr, exp)
