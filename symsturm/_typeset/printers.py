"""Expressions as text, and what that shares with ``latex_printer.py``.

These are SymPy's printers, adjusted: they give every digit of a number, and any name is safe.
"""

import copy
from collections.abc import Iterable
from typing import Any, Self

import sympy as sp
from sympy.printing.precedence import PRECEDENCE, precedence
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from symsturm._typeset.arrangement import (
    Product,
    as_product,
    ordered_terms,
)
from symsturm._typeset.characters import to_ascii
from symsturm._typeset.names import FUNCTION_NAMES, NO_NAMES, Names
from symsturm._typeset.numbers import float_text, integer_text

# As a factor, each of these needs brackets to show where it ends.
_OPEN_ENDED = (sp.UnevaluatedExpr, sp.Derivative, sp.Integral, sp.Sum, sp.Piecewise, sp.Mod)
_OMISSION = "\0"  # printed in the place of a part that is left out


class ArrangingPrinter(Printer):
    """What text and LaTeX share: the order of terms, and products printed from cached factors."""

    brackets: tuple[str, str]
    names: Names = NO_NAMES
    is_compact = False  # within an exponent, a fraction or a line of prose
    _omitted: object = object()  # the part that ``around`` leaves out

    def __init__(self, descending: tuple[sp.Symbol, ...] = ()) -> None:
        super().__init__()
        self.descending = descending
        self._factors: dict[tuple[sp.Expr, bool], str] = {}

    def following(self, names: Names, is_compact: bool) -> Self:
        """A copy of this printer, whose own symbols give way to these names."""
        printer = copy.copy(self)
        printer.names, printer.is_compact, printer._factors = names, is_compact, {}
        return printer

    def arranged(self, term: sp.Expr) -> Product:
        """A term as its sign and its factors, in the order that they are written."""
        return as_product(term, self.descending)

    def terms(self, total: sp.Add) -> list[sp.Expr]:
        """The terms of a sum, in the order that they are written."""
        return ordered_terms(total, self.descending)

    def function_name(self, name: str) -> str:
        """What a reader calls the function that SymPy knows by this name."""
        return "abs" if name == "Abs" else name

    def exponent(self, expr: sp.Expr) -> str:
        """An expression as it stands in an exponent."""
        return self._print(expr)

    def _print(self, expr: Any, **options: Any) -> str:
        if expr is self._omitted:
            return _OMISSION
        if self.names.parameters and isinstance(expr, sp.Symbol):
            expr = self.names.displaced.get(expr, expr)
        elif self.names.parameters and isinstance(expr, sp.Sum):
            taken = (index for index in expr.variables if self.names.is_taken(index.name))
            expr = expr.xreplace({k: self.names.free(k.name, **k.assumptions0) for k in taken})
        return super()._print(expr, **options)

    def around(self, expr: sp.Basic, part: sp.Basic) -> list[str]:
        """What ``expr`` prints before and after its ``part``."""
        printer = self.following(self.names, self.is_compact)
        printer._omitted = part
        return printer._print(expr).split(_OMISSION)

    def factor(self, expr: sp.Expr) -> str:
        """One factor of a product, in brackets if it needs them."""
        if expr.is_Number:  # never cached, since numbers of different precision can be equal
            return self._print(expr) if expr >= 0 else self._print(expr).join(self.brackets)
        key = (expr, self.is_compact)
        if key not in self._factors:
            loose = precedence(expr) < PRECEDENCE["Mul"] or isinstance(expr, _OPEN_ENDED)
            self._factors[key] = self._print(expr).join(self.brackets if loose else ("", ""))
        return self._factors[key]

    def between(self, previous: str, factor: str) -> str:
        """What goes between two printed factors."""
        raise NotImplementedError

    def product(self, parts: Product) -> str:
        """A product without its sign."""
        raise NotImplementedError

    def sum(self, terms: Iterable[sp.Expr]) -> str:
        """A sum of terms, in the order given."""
        text = ""
        for term in terms:
            parts = self.arranged(term)
            text += (" - " if parts.negative else " + ") + self.product(parts)
        first_sign, rest = text[1], text[3:]
        return rest if first_sign == "+" else "-" + rest

    def _print_Add(self, expr: sp.Add, order: object = None) -> str:
        return self.sum(self.terms(expr))

    def _print_Mul(self, expr: sp.Mul) -> str:
        return self.sum([expr])


class TextPrinter(ArrangingPrinter, StrPrinter):
    """ASCII as a physicist types it, with ``^`` for powers.

    Stored files and their checksums hold what it prints, so that must not change.
    """

    brackets = ("(", ")")

    def between(self, previous: str, factor: str) -> str:
        return "*"

    def product(self, parts: Product) -> str:
        above = "*".join(map(self.factor, (*parts.above, *parts.unknowns))) or "1"
        below = "*".join(map(self.factor, parts.below))
        if len(parts.below) > 1:
            return f"{above}/({below})"
        return f"{above}/{below}" if below else above

    def _print_Integer(self, number: sp.Integer) -> str:
        return integer_text(number.p)

    def _print_int(self, number: int) -> str:
        return integer_text(number)

    def _print_Rational(self, number: sp.Rational) -> str:
        return integer_text(number.p) + (f"/{integer_text(number.q)}" if number.q != 1 else "")

    def _print_Float(self, number: sp.Float) -> str:
        return float_text(number)

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return to_ascii(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        clauses = ("otherwise" if c is sp.true else f"if {self._print(c)}" for _, c in expr.args)
        values = (self._print(value) for value, _ in expr.args)
        return "(" + "; ".join(map(" ".join, zip(values, clauses, strict=True))) + ")"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"  # E is the energy

    def _print_Abs(self, expr: sp.Expr) -> str:
        return f"abs({self._print(expr.args[0])})"

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp in (sp.S.Half, -sp.S.Half, -1):
            return super()._print_Pow(expr, rational)
        if expr.exp.is_Rational and expr.exp < 0:
            return "1/" + self._print(sp.Pow(expr.base, -expr.exp, evaluate=False))
        level = precedence(expr)
        return "^".join(self.parenthesize(part, level, strict=False) for part in expr.args)

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = "=" if expr.rel_op == "==" else expr.rel_op
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"


class ScreenPrinter(TextPrinter):
    """The text of a result in a terminal, with the names that a page would use."""

    def function_name(self, name: str) -> str:
        return FUNCTION_NAMES.get(name, name)

    def _print_Function(self, expr: sp.Function) -> str:
        return f"{self.function_name(expr.func.__name__)}({self.stringify(expr.args, ', ')})"

    def _print_EulerGamma(self, expr: sp.Expr) -> str:
        return self.names.free("gamma_E").name
