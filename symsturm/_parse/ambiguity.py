"""Products without ``*`` that readers would take in two ways. Each is refused, never guessed."""

import itertools
import re

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm import abc
from symsturm._errors import InputError
from symsturm._parse.kinetic import MOMENTA, POSITIONS
from symsturm._parse.marks import JOIN, shown
from symsturm._parse.names import (
    GREEK,
    ROOTS,
    ambiguous,
    is_unsupported_function,
    unknown_function,
)
from symsturm._parse.phrase import Phrase, joined

_SIGNED_LETTERS = re.compile("-?[A-Za-z]+")  # the -ab of r^-ab
_SPECIAL_FUNCTION = re.compile(r"delta|[tT]heta|[JKIY][01]|[VUW]")  # delta(x - 1), J0(2x)
_STEP_LETTERS = ("H", "u")  # Heaviside's function and the unit step, but also common parameters
_LETTER_BUT_NO_COORDINATE = re.compile(r"[^\W\dxyzr]")  # the t of w(t)
_FRACTION = re.compile(r"\(\d+/\d+\)")  # the half of the mixed number 1½
_EQUATION_NUMBER = re.compile(r"\([A-Z]?[\d.]+[a-d]?\)")  # (12), (A.3b)
_INDEX_LETTERS = ("n", "N", "m", "M", "k")  # as in x^2n
_TEXTBOOK_NUMERATORS = {"hbar", "l", "ell", "e"}  # what stands over 2m, 2mr^2 or 4 pi epsilon r


def _is_offset_distance(value: sp.Expr) -> bool:
    """Whether ``value`` compares a distance with a constant, as |x| - a and a - r do."""
    offset, rest = value.as_independent(*POSITIONS, as_Add=True)
    _, distance = rest.as_independent(*POSITIONS, as_Add=False)
    return offset != 0 and (distance == abc.r or isinstance(distance, sp.Abs))


def _has_no_power(text: str) -> bool:
    return "^" not in text and "**" not in text


def _is_coordinate_alone(bracket: Phrase, inside: str) -> bool:
    """Whether a bracket holds the letter of a coordinate and nothing else, as that of f(x) does."""
    return bracket.value in POSITIONS and inside.isalnum()


class AmbiguityRules:
    """The checks on one text. Each raises an error that spells out both readings."""

    def __init__(self, text: str) -> None:
        self.text = text

    def typed(self, first: Phrase, last: Phrase | None = None) -> str:
        """The text from one phrase to another."""
        return shown(self.text[first.start : (last or first).end])

    def touch(self, left: Phrase, right: Phrase) -> bool:
        """Whether no space parts two phrases."""
        return not self.text[left.end : right.start].strip(JOIN)

    def is_delta_or_step(
        self, name: Phrase, bracket: Phrase, inside: str, exponent: Phrase | None
    ) -> bool:
        """Whether a name and a bracket are plainly Dirac's or Heaviside's function."""
        word = name.value.name
        if word not in ("delta", "theta", "Theta") or bracket.arguments or not bracket.varies:
            return False
        as_parameter = rf"(?:{word}|{GREEK[word]})(?![ {JOIN}]*[(\[_\d])"
        is_parameter_elsewhere = re.search(rf"(?<![A-Za-z_]){as_parameter}", self.text)
        if is_parameter_elsewhere or self._is_brace(bracket):
            return False
        if _is_coordinate_alone(bracket, inside):
            return True
        follows_directly = self.text[name.end : bracket.start] in ("", JOIN)
        return _has_no_power(inside) and not exponent and follows_directly

    def _is_brace(self, bracket: Phrase) -> bool:
        """Whether a bracket is one of LaTeX's groups, which no function has."""
        return self.text[bracket.start] == "{"

    def check_bracket(
        self, name: Phrase, bracket: Phrase, inside: str, exponent: Phrase | None
    ) -> None:
        """A parameter before a bracket, which holds the text ``inside``, may be a function."""
        word, both = name.value.name, self.typed(name, bracket)
        touches = self.touch(name, bracket)
        # depth(1 - e^-x)^2 is a product, but any other word(...) is more likely a function.
        is_raised_sum = exponent and bracket.value.is_Add and not bracket.arguments
        is_word = word.isalpha() and len(word) > 2 and word not in GREEK
        if is_unsupported_function(word) or (is_word and touches and not is_raised_sum):
            raise unknown_function(word)
        looks_like_call = self.text[name.end] == "("
        if looks_like_call and word == "O" and bracket.varies:  # O(x^4)
            raise InputError(f"{both} reads as omitted terms. Leave it out.")
        is_gamma = word.lower() == "gamma"
        is_lone = _LETTER_BUT_NO_COORDINATE.fullmatch(inside) or (inside.isdigit() and not is_gamma)
        if looks_like_call and is_lone:  # w(t), S(1)/2
            raise ambiguous(both, f"{word}*{inside}", "a function's value")
        if is_gamma and touches and bracket.value.is_number:  # gamma(1/3)
            raise ambiguous(both, f"{word}*({inside})", f"Gamma[{inside}]")
        # theta(x - 1) is a step, but theta(x^2 + 1) and theta(x - 1)^2 are products.
        is_special = _SPECIAL_FUNCTION.fullmatch(word) and not exponent and bracket.varies
        is_special = is_special and (_has_no_power(inside) or word == "delta")
        is_step = word in _STEP_LETTERS and not exponent and _is_offset_distance(bracket.value)
        is_of_coordinate = _is_coordinate_alone(bracket, inside) and not self._is_brace(bracket)
        if is_special or is_step or is_of_coordinate:
            raise ambiguous(
                both,
                f"{word}*{self.typed(bracket)}",
                "a function (V(x) is the unspecified potential, DiracDelta(x) a delta function and "
                "Heaviside(x) a step; Bessel functions are not supported)",
            )

    def check_exponent(self, left: Phrase, right: Phrase, term: list[Phrase]) -> None:
        """An exponent without brackets may have been meant to reach further: e^-2x, x^1/2."""
        exponent, base = left.exponent, left.base
        if exponent is None or base is None or exponent.kind not in ("number", "name"):
            return
        is_operator = right.kind in ("*", "/")
        last = term[term.index(right) + 1] if is_operator else right
        is_signed = self.typed(exponent).startswith("-")
        is_euler = self.typed(base) in ("e", "E", "ℯ")
        if is_operator and "**" in self.typed(left):  # a program's text means what it computes
            return
        if right.kind == "/":
            is_decay = is_signed and exponent.varies and not last.varies  # e^-x/2
            is_unit = exponent.value in (1, -1) and base.value != 10
            is_root = is_unit and last.kind == "number"  # x^1/3, but not 10^-1/3
            is_divisor = term[max(0, term.index(left) - 1)].kind == "/" and base.varies  # 1/r^5/2
            is_modulus = self.typed(base).startswith("|")  # |x|^3/2
            is_odd_half = bool(exponent.value.is_odd) and self.typed(last) == "2"
            doubtful = is_decay or is_root or (is_odd_half and (is_divisor or is_modulus))
        elif is_euler and (is_signed or exponent.kind == "name"):
            if exponent.varies:  # e^-x a, but not e^-x x^2
                doubtful = is_signed and right.kind == "name" and not right.exponent
            else:  # e^-a(x - 1)
                doubtful = last.varies
        elif right.kind == "name" and self.touch(left, right):
            is_exponential = (is_euler or base.kind == "number") and base.value != 10
            is_index = self.typed(right) in _INDEX_LETTERS and base.varies
            is_letters = bool(_SIGNED_LETTERS.fullmatch(self.typed(exponent, right)))
            runs_on = not right.exponent and (is_index or is_letters)  # x^2n, r^-ab
            doubtful = runs_on or (is_exponential and right.varies)  # e^2x, 2^3x
        else:
            return
        if doubtful:
            rest = shown(self.text[left.end : last.end])
            first = f"({self.typed(left)}){'' if is_operator else '*'}{rest}"
            second = f"{self.typed(base)}^({self.typed(exponent, last)})"
            raise ambiguous(self.typed(left, last), first, second)

    def check_number(self, left: Phrase, right: Phrase) -> None:
        """A number after a factor may be a lost superscript, or the number of the equation."""
        if left.kind in ("*", "/", "function"):
            return
        a, b = self.typed(left), self.typed(right)
        both = self.typed(left, right)
        if right.exponent:
            if a in ("x", "X") and b.startswith("10^"):  # 3 x 10^-2
                raise ambiguous(both, f"{a}*{b}", f"a times sign, *{b}")
            return
        if left.kind == "number" and not left.exponent:
            if right.kind == "number":  # 1 000
                raise ambiguous(both, f"{a}*{b}", f"one number, {a}{b}")
            if a.isdigit() and right.kind == "fenced" and _FRACTION.fullmatch(b):
                raise ambiguous(both, f"{a}*{b}", f"({a} + {b[1:-1]})")
        if right.kind == "number" and not left.value.is_number:  # x 4
            raise ambiguous(both, f"{a}*{b}", f"({a})^{b}" if left.exponent else f"{a}^{b}")
        ends_text = right.end == len(self.text) and not self.touch(left, right)
        if ends_text and right.kind == "group" and _EQUATION_NUMBER.fullmatch(b):
            raise ambiguous(both, f"{a}*{b}", f"{a}, in equation number {b}")

    def check_run_in_coordinates(self, phrases: list[Phrase]) -> None:
        """In ``kx x^2`` the kx is more likely a name than the product that it is elsewhere."""
        bases = [phrase.unraised for phrase in phrases]
        letters = [self.typed(base) for base in bases if base.kind == "name"]
        for left, right in zip(phrases, bases[1:], strict=False):
            letter = self.typed(right)
            is_parameter = left.kind == "name" and not left.exponent and not left.varies
            is_latin_parameter = is_parameter and self.typed(left).isascii()
            is_repeated_coordinate = letter in "xyzr" and letters.count(letter) > 1
            if is_latin_parameter and is_repeated_coordinate and left.end == right.start:
                name = self.typed(left)
                raise ambiguous(name + letter, f"{name}*{letter}", f"the name {name}_{letter}")

    def check_argument(self, head: Phrase, argument: list[Phrase], after: list[Phrase]) -> None:
        """An argument without brackets may have been meant to end sooner, or later."""
        for left, right in itertools.pairwise(argument):
            if left.varies or right.unraised.kind == "group":  # sin x y, cos a(x - 1)
                raise self.doubtful_argument(head, left, argument[-1])
        if len(after) == 2 and self.typed(head) not in ROOTS:
            operator, operand = after
            varies = joined(argument).varies
            if varies != operand.varies and (operator.kind == "/" or not varies):
                raise self.doubtful_argument(head, argument[-1], operand)  # cos x/2, cos 2*x

    def doubtful_argument(self, head: Phrase, short: Phrase, long: Phrase) -> InputError:
        """The error for an argument that may end with ``short`` or with ``long``."""
        name, inner = self.typed(head), shown(self.text[head.end : short.end])
        rest = shown(self.text[short.end : long.end])
        whole = shown(self.text[head.end : long.end])
        return ambiguous(self.typed(head, long), f"{name}({inner}){rest}", f"{name}({whole})")

    def check_denominator(self, above: Phrase, divisor: list[Phrase], after: list[Phrase]) -> None:
        """A "/" takes the phrases that touch each other, but may have been meant otherwise."""
        letters = {str(symbol) for factor in above.factors for symbol in factor.free_symbols}
        is_textbook = bool(letters & _TEXTBOOK_NUMERATORS)
        if len(divisor) > 1:
            extra = joined(divisor[1:])
            varies = extra.has(*POSITIONS, AppliedUndef)
            is_centrifugal = is_textbook and extra.has(abc.r)  # hbar^2/2mr^2
            if not letters or (varies and not is_centrifugal):  # 1/2m, k/2x^2
                raise self._doubtful_quotient(above, divisor[:1], divisor[1:])
        if after:
            is_constant = not after[0].varies and not joined(divisor).varies
            may_be_mass = above.has(*POSITIONS, *MOMENTA) and is_constant  # p^2/2 m
            is_spaced_textbook = is_textbook and divisor[0].kind == "number"  # hbar^2/2 m r^2
            if may_be_mass or (is_spaced_textbook and (is_constant or after[-1].has(abc.r))):
                raise self._doubtful_quotient(above, divisor, after)

    def _doubtful_quotient(
        self, above: Phrase, sure: list[Phrase], more: list[Phrase]
    ) -> InputError:
        """The error for a denominator that holds ``sure``, and perhaps ``more``."""
        top = shown(self.text[above.start : sure[0].start])
        below, rest = self.typed(sure[0], sure[-1]), self.typed(more[0], more[-1])
        whole = self.typed(above, more[-1])
        return ambiguous(whole, f"({top}{below})*{rest}", f"{top}({below}*{rest})")
