"""Read a formula from text. Nothing here executes the text: it only ever meets a grammar."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import lark
import sympy as sp

from symsturm import abc
from symsturm._errors import InputError
from symsturm._parse import names
from symsturm._parse.arithmetic import add, apply, compare, exact_decimal, piecewise, power
from symsturm._parse.kinetic import COMPONENTS, POSITIONS
from symsturm._parse.marks import JOIN
from symsturm._parse.named_functions import call_by_name
from symsturm._parse.names import TextParameter, ambiguous
from symsturm._parse.phrase import Phrase
from symsturm._parse.piece_functions import PIECE_FUNCTIONS, is_condition
from symsturm._parse.sizes import number_too_long
from symsturm._parse.spelling import plain_spelling
from symsturm._parse.term_reader import TermReader
from symsturm._parse.tokens import Tokenizer, error_at

_MEANINGS = {symbol.name: symbol for symbol in (*POSITIONS, abc.p, *COMPONENTS, abc.hbar)}
_MEANINGS |= {"pi": sp.pi, "ℯ": sp.E, "i": sp.I, "EulerGamma": sp.EulerGamma}
_MEANINGS |= {"∇": sp.I * abc.p / abc.hbar}
_MEANINGS |= {f"∂_{COMPONENTS[p_i]}": sp.I * p_i / abc.hbar for p_i in COMPONENTS}


def read_expression(text: str) -> sp.Expr:
    """Read a formula that has no label and no clauses, such as the value of a parameter."""
    return Reader(plain_spelling(text)).expression()


class _Tokens(lark.lexer.Lexer):
    def __init__(self, configuration: object) -> None:
        """Lark passes its own lexer's settings, which these tokens do not need."""

    def lex(self, text: str) -> Iterator[lark.Token]:  # type: ignore[override]
        return iter(Tokenizer(text))


_GRAMMAR = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
_PARSER = lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer=_Tokens)


class Reader(lark.visitors.Transformer_NonRecursive):
    """Turns the tree of one text into SymPy, from the leaves up.

    Lark calls each method that is named after a rule of grammar.lark with the parts of that rule.
    """

    def __init__(self, text: str, coordinate: str = "") -> None:
        """A ``coordinate`` other than x, y, z and r is read as x."""
        super().__init__(visit_tokens=False)
        self.coordinate = "" if coordinate in names.COORDINATES else coordinate
        self.text = text.strip(" " + JOIN)
        self.terms = TermReader(self.text)
        self.names: set[str] = set()

    def expression(self) -> sp.Expr:
        """What the whole text stands for."""
        if not self.text:
            raise InputError("The formula is empty. Write one such as p^2 + x^4.")
        try:
            return self._value(self.transform(_PARSER.parse(self.text)))
        except lark.UnexpectedToken as error:
            if error.token.type == "$END":
                problem = "The formula is incomplete: something must follow here."
                raise error_at(problem, self.text, len(self.text)) from None
            problem = "The formula is incomplete or mistyped: this cannot stand here."
            raise error_at(problem, self.text, error.token.start_pos or 0) from None
        except lark.exceptions.VisitError as error:
            raise error.orig_exc from None

    def _value(self, phrase: Phrase) -> sp.Expr:
        """The value of a phrase that stands where a list cannot."""
        if phrase.arguments:
            raise self.terms.stray_comma(phrase)
        return phrase.value

    def _phrase(self, part: Any) -> Phrase:
        if isinstance(part, Phrase):
            return part
        if part.type == "NUMBER":
            if len(part.partition("e")[2]) > 9:  # an exponent too long for Decimal
                raise number_too_long()
            value = exact_decimal(Decimal(part.value))
        elif part.type == "NAME":
            self.names.add(part.value)
            name = self._usual_name(part.value)
            if name[0] in "∂∇ℯ" and name not in _MEANINGS:
                problem = "This is not understood. A derivative is written d^2/dx^2."
                raise error_at(problem, self.text, part.start_pos)
            value = _MEANINGS.get(name, TextParameter(name, real=True))
        else:
            return Phrase(part.value, part.start_pos, part.end_pos)
        return Phrase(part.type.lower(), part.start_pos, part.end_pos, (value,))

    def _usual_name(self, name: str) -> str:
        """``name``, with x in the place of the user's own coordinate."""
        own = self.coordinate
        if not own:
            return name
        if name in tuple(names.COORDINATES):
            raise InputError(
                f"The coordinate is {own}, but the Hamiltonian also has {name}. The letters x, y, "
                "z and r cannot name parameters."
            )
        if len(name) == 2 and name[1] == own:  # aR
            raise ambiguous(name, "*".join(name), f"the name {name[0]}_{own}")
        return {own: "x", f"p_{own}": "p_x", f"∂_{own}": "∂_x"}.get(name, name)

    def _signed(self, parts: list[Any]) -> Iterator[Phrase]:
        """The phrases among ``parts``, each with the signs that stand before it."""
        signs: list[lark.Token] = []
        for part in parts:
            if isinstance(part, lark.Token) and part.type == "SIGN":
                signs.append(part)
                continue
            phrase = self._phrase(part)
            if signs and phrase.kind == "function":
                raise error_at("Put the argument of this in brackets.", self.text, phrase.start)
            if signs.count("-") % 2:  # type: ignore[arg-type]
                self._value(phrase)  # refuses a list
                negated = (sp.S.NegativeOne, *phrase.factors)
                phrase = replace(phrase, factors=negated, condition=None)
            yield replace(phrase, start=signs[0].start_pos or 0) if signs else phrase
            signs = []

    def sum(self, parts: list[Any]) -> Phrase:
        terms = list(self._signed(parts))
        if len(terms) == 1:
            return terms[0]
        total = add(*map(self._value, terms))
        return Phrase("group", terms[0].start, terms[-1].end, (total,))

    def term(self, parts: list[Any]) -> Phrase:
        phrases = list(self._signed(parts))
        if len(phrases) == 1 and (phrases[0].arguments or phrases[0].condition is not None):
            return phrases[0]  # a list or a condition, for a function of pieces
        return self.terms.read(phrases)

    def exponent(self, parts: list[Any]) -> Phrase:
        phrase = next(self._signed(parts))
        if phrase.arguments:
            raise error_at("An exponent cannot hold a comma.", self.text, phrase.start)
        return phrase

    def group(self, parts: list[Any]) -> Phrase:
        sums = parts[1:-1:2]
        start, end = parts[0].start_pos, parts[-1].end_pos
        first = sums[0]
        if sums[1:]:
            arguments = tuple(phrase.content for phrase in sums)
            return Phrase("group", start, end, first.factors, arguments=arguments)
        if first.kind in ("cases", "condition"):  # no name before these is a function of them
            return replace(first, kind="call", start=start, end=end)
        return replace(first, kind="group", start=start, end=end, exponent=None, base=None)

    def _condition(self, condition: sp.Basic, start: int, end: int) -> Phrase:
        indicator = piecewise((sp.S.One, condition), (sp.S.Zero, sp.true))
        return Phrase("condition", start, end, (indicator,), condition=condition)

    def _as_condition(self, phrase: Phrase) -> sp.Basic:
        if phrase.condition is None:
            raise error_at("A condition, such as x < 1, must stand here.", self.text, phrase.start)
        return phrase.condition

    def truth(self, parts: list[Any]) -> Phrase:
        (word,) = parts
        return self._condition(sp.S(word.lower() == "true"), word.start_pos, word.end_pos)

    def chain(self, parts: list[Any]) -> Phrase:
        values = [self._value(phrase) for phrase in parts[::2]]
        links = map(compare, values, (sign.value for sign in parts[1::2]), values[1:])
        return self._condition(sp.And(*links), parts[0].start, parts[-1].end)

    def both(self, parts: list[Any]) -> Phrase:
        condition = sp.And(*map(self._as_condition, parts[::2]))
        return self._condition(condition, parts[0].start, parts[-1].end)

    def either(self, parts: list[Any]) -> Phrase:
        condition = sp.Or(*map(self._as_condition, parts[::2]))
        return self._condition(condition, parts[0].start, parts[-1].end)

    def cases(self, parts: list[Any]) -> Phrase:
        cases: list[list[Any]] = []
        mark = "SEMICOLON"
        for part in parts:
            if isinstance(part, lark.Token):
                mark = part.type
            elif mark == "IF":
                cases[-1][1] = self._as_condition(part)
            else:
                cases.append([self._value(part), sp.true])
        return Phrase("cases", parts[0].start, parts[0].end, (piecewise(*map(tuple, cases)),))

    def pieces(self, parts: list[Any]) -> Phrase:
        name, bracket = parts
        function = PIECE_FUNCTIONS[name.rstrip("[")]
        value = function(name.value, bracket.arguments or (bracket.content,))
        if is_condition(value):
            return replace(self._condition(value, name.start_pos, bracket.end), kind="call")
        return Phrase("call", name.start_pos, bracket.end, (value,))

    def fenced(self, parts: list[Any]) -> Phrase:
        opening, inner, closing = parts
        value = self._value(inner)
        factors = (apply(sp.Abs, value),) if opening == "⟦" else inner.factors
        return Phrase("fenced", opening.start_pos, closing.end_pos, factors)

    def function(self, parts: list[Any]) -> Phrase:
        name, function = parts[0], functools.partial(call_by_name, parts[0].value)
        if len(parts) == 1:
            return Phrase("function", name.start_pos, name.end_pos, function=function)
        exponent = self.exponent(parts[2:])
        if exponent.value == -1:
            raise ambiguous(f"{name}^-1", f"1/{name}(...)", f"the inverse function, arc{name}(...)")

        def raised(*arguments: sp.Expr) -> sp.Expr:
            return power(function(*arguments), exponent.value)

        return Phrase("function", name.start_pos, exponent.end, function=raised)

    def call(self, parts: list[Any]) -> Phrase:
        head, bracket = parts
        if not all(isinstance(argument, sp.Expr) for argument in bracket.arguments):
            raise error_at("This function takes no list or condition.", self.text, head.start)
        value = head.function(*(bracket.arguments or (bracket.value,)))
        return Phrase("call", head.start, bracket.end, (value,))

    def factor(self, parts: list[Any]) -> Phrase:
        base = self._phrase(parts[0])
        if len(parts) % 2 == 0:  # "!" is one part, and "^" with its exponent two
            number = base.value
            if not (number.is_Integer and number >= 0) or base.arguments:
                raise error_at("Only a whole number has a factorial here.", self.text, base.start)
            value = apply(sp.gamma, number + 1)
            base = replace(base, end=parts[1].end_pos, factors=(value,), condition=None)
        if len(parts) <= 2:
            return base
        exponent = parts[-1]
        value = power(self._base(base, exponent), exponent.value)
        return Phrase(base.kind, base.start, exponent.end, (value,), exponent, base)

    def _base(self, base: Phrase, exponent: Phrase) -> sp.Expr:
        """What is raised to a power: the e of e^(-r) is Euler's number, that of e^2 a charge."""
        letter, value = self.terms.typed(base), exponent.value
        if letter == "E" and exponent.has(*POSITIONS):
            return sp.E
        if letter != "e" or (value.is_Integer and value > 0):
            return base.value
        bare = exponent.kind == "number" and self.text[exponent.end :][:1].isalpha()
        if value.is_Rational and not bare:  # the longer reading of e^-2x is asked about later
            typed = self.terms.typed(base, exponent)
            raise ambiguous(typed, f"exp({value})", f"a power of a parameter, (e)^({value})")
        return sp.E
