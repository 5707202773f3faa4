"""Break a formula into lines, by taking its expression tree apart only as far as is needed."""

import re
from collections.abc import Sequence

import sympy as sp

from symsturm._exact.nested_number import Sealed, is_small
from symsturm._typeset.arrangement import Factors, Product
from symsturm._typeset.blocks import Math, Sum
from symsturm._typeset.line_filler import LineFiller
from symsturm._typeset.medium import Medium
from symsturm._typeset.special_functions import as_call, root_polynomial

# An expression with more nodes than this will not fit on a line. It is taken apart without first
# being printed whole, which would print its parts again at every depth.
_LARGE = 150
_DIGIT_GROUP = 10  # a long number is broken only after a multiple of this many characters
# Shares of the width of a line, chosen by eye on long formulas.
_SHORT = 1 / 3  # an exponent, or a factor of a denominator, that leaves room for more beside it
_FRACTION = 1 / 2  # a fraction that longer factors are to follow
_NUMERATOR, _DENOMINATOR = 0.85, 0.9  # the longest that still fit with a sign and a bar's margins
_FIXED_BRACKETS = {"left": r"\Bigl", "right": r"\Bigr", "middle": r"\Big"}


def _is_large(part: sp.Basic) -> bool:
    return not is_small(sp.Tuple(part, sympify=False), _LARGE + 1)  # the Tuple is a node too


def _with_fixed_brackets(latex: str) -> str:
    """LaTeX without brackets that stretch, since those cannot span lines."""
    stretching = r"\\(left|right|middle)(?![A-Za-z])"
    return re.sub(stretching, lambda match: _FIXED_BRACKETS[match[1]], latex)


def _groups_opened(latex: str) -> int:
    """How many more braces and environments a piece of LaTeX opens than it closes."""
    return latex.count("{") + latex.count(r"\begin") - latex.count("}") - latex.count(r"\end")


class Lines(LineFiller):
    """The lines of a formula. Each part is written whole if it fits, and else taken apart.

    Throughout, ``after`` is punctuation that must stay on the line where the part ends.
    """

    def __init__(self, medium: Medium, width: float, descending: tuple[sp.Symbol, ...] = ()):
        super().__init__(medium, width)
        self.printer = medium.printer(descending)

    def add(self, part: Math | Sum | sp.Basic, after: str = "") -> None:
        """Add anything, with ``after`` kept on the line where it ends."""
        if isinstance(part, Math):
            self._notation(self.medium.notation(part), after)
        elif isinstance(part, Sum):
            self.printer = self.medium.adopted(getattr(part, self.medium.name))
            self._sum(part.terms, after)
        elif _is_large(part) or not self.write_if_fits(self.printer.doprint(part) + after):
            self._take_apart(part, after)

    def _notation(self, text: str, after: str) -> None:
        """Add what is already printed."""
        if self.write_if_fits(text + after):
            return
        # Ready-made notation can still be broken at spaces that are outside all its groups.
        piece, depth = "", 0
        for word in _with_fixed_brackets(text).split(" "):
            belongs_to_previous = word[:1] in "{^_"
            if piece and depth == 0 and not belongs_to_previous:
                self._word(piece, "")
                self.separate(" ")
                piece = ""
            piece = f"{piece} {word}" if piece else word
            if self.medium.is_latex:
                depth += _groups_opened(word)
        self._word(piece, after)

    def _word(self, text: str, after: str) -> None:
        """Add text that has no place to break, unless it starts with a long number.

        A page has to break such a number. A terminal wraps it, so there it can be copied whole.
        """
        number_length = len(text) - len(text.lstrip("-[0123456789."))
        if self.medium.is_latex and number_length > 2 * _DIGIT_GROUP:
            if self.write_if_fits(text + after):
                return
            for start in range(0, number_length - _DIGIT_GROUP, _DIGIT_GROUP):
                self.write(text[start : start + _DIGIT_GROUP])
                self.separate("", r"\hookrightarrow ")
            text = text[start + _DIGIT_GROUP :]
        self.write(text + after)

    def _take_apart(self, expr: sp.Basic, after: str) -> None:
        """Add an expression that no line can hold, argument by argument."""
        is_reciprocal = expr.is_Pow and expr.exp.is_Rational and expr.exp < 0
        is_fraction = (expr.is_Rational and expr.q != 1) or (is_reciprocal and self.medium.is_latex)
        if expr.is_Add:
            self._sum(self.printer.terms(expr), after)
        elif expr.is_Mul or is_fraction:
            self._sum([expr], after)
        elif expr.is_Pow:
            self._power(expr.base, expr.exp, after)
        elif expr.is_Relational:
            self._relation(expr, after)
        elif isinstance(expr, sp.Piecewise):
            self._cases(expr, after)
        elif isinstance(expr, sp.UnevaluatedExpr):
            self.add(expr.args[0], after)
        elif isinstance(expr, Sealed):
            self._call("", expr.args, after)
        elif self.medium.is_latex and (call := as_call(expr, self.medium.names)):
            self._call(call.head, call.arguments, after, call.semicolons)
        elif isinstance(expr, sp.CRootOf):
            polynomial = root_polynomial(expr, self.medium.names)
            self._call("CRootOf", [polynomial, sp.S(expr.index)], after)
        elif isinstance(expr, sp.MatrixBase):
            self._call("", [sp.Tuple(*row) for row in expr.tolist()], after)
        elif expr.args and (expr.is_Function or not hasattr(expr, "_latex")):
            name = self.printer.function_name(type(expr).__name__)
            shown = "" if isinstance(expr, sp.Tuple) else self._function_name(name)
            self._call(shown, expr.args, after)
        elif expr.args and isinstance(expr.args[0], sp.Lambda):  # as in a bra-ket
            self._enclosed(expr, expr.args[0].expr, after)
        else:
            self._notation(self.printer.doprint(expr), after)

    def _function_name(self, name: str) -> str:
        return rf"\operatorname{{{name}}}" if self.medium.is_latex else name

    def _relation(self, relation: sp.Rel, after: str) -> None:
        self.add(relation.lhs)
        # The printer spells the sign, with its spaces, in a relation such as 1 < 1.
        between_ones = relation.func(sp.S.One, sp.S.One, evaluate=False)
        sign = self.printer.doprint(between_ones)[1:-1]
        self.separate(sign, sign.lstrip())
        self.add(relation.rhs, after)

    def _enclosed(self, expr: sp.Basic, part: sp.Expr, after: str) -> None:
        """Add an object that prints itself, by breaking the one long part of it."""
        sides = self.printer.around(expr, part)
        if len(sides) != 2:
            return self._notation(self.printer.doprint(expr), after)
        self._prefix += _with_fixed_brackets(sides[0])
        return self.add(part, _with_fixed_brackets(sides[1]) + after)

    def _call(
        self, name: str, arguments: Sequence[sp.Basic], after: str, semicolons: Sequence[int] = ()
    ) -> None:
        """Add ``name(arguments)``. With no name, that is a plain bracket."""
        self._prefix += name + self.medium.opening
        for following, argument in enumerate(arguments[:-1], 1):
            self.add(argument, ";" if following in semicolons else ",")
            self.separate(" ")
        self._closed(arguments[-1], after)

    def _closed(self, expr: sp.Basic, after: str) -> None:
        """Add the last thing in a bracket, and close it."""
        # Deep nesting piles up closing brackets, which must not take a line for themselves.
        if self.medium.measure(after) < self.width / 4:
            self.add(expr, self.medium.closing + after)
        else:
            self.add(expr)
            self.write(self.medium.closing + after)

    def _cases(self, expr: sp.Piecewise, after: str) -> None:
        self._prefix += self.medium.opening
        for position, (value, condition) in enumerate(expr.args, 1):
            is_last = position == len(expr.args)
            ending = self.medium.closing + after if is_last else ";"
            self.add(value)
            self.separate(self.medium.gap)
            if condition is sp.true:
                self.write(self.medium.word.format("otherwise") + ending)
            else:
                self._prefix += self.medium.word.format("if ")
                self.add(condition, ending)
            self.separate("" if is_last else self.medium.gap)
            if not is_last:
                self.prefer_new_line()

    def _power(self, base: sp.Expr, exponent: sp.Expr, after: str) -> None:
        shown = self.printer.exponent(exponent)
        if self.medium.measure(shown) > _SHORT * self.width:  # a superscript cannot be broken
            self._call(self._function_name("pow"), [base, exponent], after)
        else:
            self._call("", [base], self.medium.raised.format(shown) + after)

    def _sum(self, terms: Sequence[sp.Expr], after: str) -> None:
        for position, term in enumerate(terms):
            parts = self.printer.arranged(term)
            if position:
                sign = "-" if parts.negative else "+"
                self._separator, self._line_start = f" {sign} ", f"{sign} "
            elif parts.negative:
                self._prefix += "-"
            ending = after if position == len(terms) - 1 else ""
            if _is_large(term) or not self.write_if_fits(self.printer.product(parts) + ending):
                # A term of several lines has them to itself, so that its factors are seen together.
                if position:
                    self.prefer_new_line()
                self._product(parts, ending)
                if position < len(terms) - 1:
                    self.prefer_new_line()

    def _product(self, parts: Product, after: str) -> None:
        """Add a product that no line can hold, without its sign."""
        has_bars = self.medium.is_latex and not self.medium.is_in_line
        rest = self._short_fraction(parts, after) if has_bars else None
        if rest is None:
            above, below = (*parts.above, *parts.unknowns) or (sp.S.One,), parts.below
        else:
            above, below = rest
        self._factors(above, "" if below else after, first=rest is None)
        if below and has_bars:  # journals set a long denominator as a factor with a negative power
            for factor in below:
                self.separate(" ", self.medium.times)
                if factor is below[0] or not self._fits(factor, _SHORT * self.width):
                    self.prefer_new_line()
                self._inverse(factor, after if factor is below[-1] else "")
        elif below:
            self._separator = self._line_start = self.medium.over
            if len(below) > 1:
                self._prefix += self.medium.opening
                after = self.medium.closing + after
            self._factors(below, after)

    def _short_fraction(self, parts: Product, after: str) -> tuple[Factors, Factors] | None:
        """Add the short factors as a fraction with a bar, and return those left above and below.

        None means that there is no such fraction, and nothing was added.
        """
        if not (under := self._under_bar(parts.below)):
            return None
        over = self._leading(parts.above, _FRACTION * self.width)
        if not over:
            first = self._leading(parts.above[:1], _NUMERATOR * self.width)
            over = tuple(factor for factor in first if factor.is_Number)
        above = (*parts.above[len(over) :], *parts.unknowns)
        below = tuple(factor for factor in parts.below if factor not in under)
        fraction = self.printer.product(Product(False, over, under, ()))
        is_written = self.write_if_fits(fraction + ("" if above or below else after))
        return (above, below) if is_written else None

    def _inverse(self, factor: sp.Expr, after: str) -> None:
        """Add a factor of a denominator, raised to a negative power."""
        has_exponent = factor.is_Pow and factor.exp.is_Rational
        base, exponent = factor.args if has_exponent else (factor, sp.S.One)
        if self._fits(base, self.width):
            whole = self.printer.doprint(base)
            closed = whole if base.is_Symbol else whole.join(self.printer.brackets)
            raised = closed + self.medium.raised.format(self.printer.exponent(-exponent))
            if self.write_if_fits(raised + after):
                return
        self._power(base, -exponent, after)

    def _under_bar(self, below: Factors) -> Factors:
        """The whole of a denominator if a line can hold it, and else its short factors."""
        if self._leading(below, _DENOMINATOR * self.width) == below:
            return below
        short = tuple(factor for factor in below if self._fits(factor, _SHORT * self.width))
        return self._leading(short, _FRACTION * self.width)

    def _leading(self, factors: Factors, room: float) -> Factors:
        """As many of the first factors as fit into ``room``."""
        for count, factor in enumerate(factors):
            if _is_large(factor):
                return factors[:count]
            room -= self.medium.measure(self.printer.factor(factor))
            if room < 0:
                return factors[:count]
        return factors

    def _fits(self, factor: sp.Expr, room: float) -> bool:
        return bool(self._leading((factor,), room))

    def _factors(self, factors: Sequence[sp.Expr], after: str, first: bool = True) -> None:
        """Add factors in turn. ``first`` says that no factor of the product precedes them."""
        text = ""
        for position, factor in enumerate(factors):
            ending = after if position == len(factors) - 1 else ""
            is_large = _is_large(factor)
            # A large factor is not printed here, and is spaced as a bracket would be.
            previous, text = text, "(" if is_large else self.printer.factor(factor)
            follows_another = position > 0 or not first
            if follows_another:
                self._separator = self.printer.between(previous, text)
                self._line_start = self.medium.times
            if not is_large and self.write_if_fits(text + ending):
                continue
            if self._separator == " " and factor.is_Add:
                self._separator = r"\, "  # or its bracket would sit as close as a function's
            if follows_another and self._used > self.width / 2:
                self.prefer_new_line()
            if factor.is_Add or isinstance(factor, sp.UnevaluatedExpr):
                self._call("", [factor], ending)
            else:
                self._take_apart(factor, ending)
