"""What a term means, whose products may lack their ``*`` and whose functions their brackets."""

import itertools
import re
from dataclasses import replace

import sympy as sp

from symsturm import _limits, abc
from symsturm._errors import InputError
from symsturm._parse import arithmetic
from symsturm._parse.ambiguity import AmbiguityRules
from symsturm._parse.kinetic import MOMENTA, POSITIONS, not_kinetic
from symsturm._parse.names import ROOTS
from symsturm._parse.phrase import Phrase, joined

_POTENTIAL_NAME = re.compile(r"[VUW](\d+|_\w+)?")  # V, U1, W_eff
_COORDINATE_LIST = re.compile(r"[xyzr](,[xyzr])*")  # x,y
_BRACKET_OR_SPACE = re.compile(r"[][(){} ]")


class TermReader:
    """Reads the terms of one text."""

    def __init__(self, text: str) -> None:
        self.rules = AmbiguityRules(text)
        self.typed = self.rules.typed

    def read(self, phrases: list[Phrase]) -> Phrase:
        """The term that a run of factors, functions and operators stands for."""
        if len(phrases) > 2 * _limits.DEGREE:  # each factor may have an operator
            raise _limits.too_large("The number of factors in a term", _limits.DEGREE)
        phrases = self._with_named_functions(phrases)
        for left, right in itertools.pairwise(phrases):
            self.rules.check_exponent(left, right, phrases)
            self.rules.check_number(left, right)
        self.rules.check_run_in_coordinates(phrases)
        phrases = self._with_functions_applied(phrases)
        done: list[Phrase] = []
        position = 0
        while position < len(phrases):
            phrase = phrases[position]
            position += 1
            if phrase.kind == "/":
                below = self._denominator(done, phrases[position:])
                position += len(below)
                divisor = joined(below)
                inverses = tuple(map(arithmetic.reciprocal, divisor.factors))
                done.append(replace(divisor, factors=inverses))
            elif phrase.kind != "*":
                done.append(phrase)
        momentum = next((phrase for phrase in done if phrase.has(*MOMENTA)), None)
        if momentum and any(phrase.varies for phrase in done if phrase is not momentum):
            raise not_kinetic(self.typed(phrases[0], phrases[-1]))
        return joined(done)

    def stray_comma(self, phrase: Phrase) -> InputError:
        """The error for a list that stands where a value must."""
        return InputError(f"{self.typed(phrase)} has a comma, but no function takes it.")

    def _with_named_functions(self, phrases: list[Phrase]) -> list[Phrase]:
        """Take V(x) for the unspecified potential, and delta(x - 1) for Dirac's. Ask about f(x)."""
        done = phrases[:1]
        for phrase in phrases[1:]:
            name, bracket = done[-1], phrase.unraised
            if name.kind == "name" and not name.exponent and bracket.kind == "group":
                call = self._named_function(name, bracket, phrase.exponent)
                if call is not None:
                    done[-1] = Phrase("call", name.start, phrase.end, (call,))
                    continue
            done.append(phrase)
        for phrase in done:
            if phrase.unraised.arguments:
                raise self.stray_comma(phrase)
        return done

    def _named_function(
        self, name: Phrase, bracket: Phrase, exponent: Phrase | None
    ) -> sp.Expr | None:
        """The function's value that a name and a bracket make, or None for a product."""
        if not name.value.is_Symbol or name.has(*POSITIONS, *MOMENTA):
            return None
        word, arguments = name.value.name, bracket.arguments or (bracket.value,)
        inside = _BRACKET_OR_SPACE.sub("", self.typed(bracket))
        is_own_coordinate = arguments == (abc.x,) and inside.isalnum()
        is_of_coordinates = is_own_coordinate or _COORDINATE_LIST.fullmatch(inside)
        if is_of_coordinates and _POTENTIAL_NAME.fullmatch(word):
            call = sp.Function(word)(*arguments)
        elif self.rules.is_delta_or_step(name, bracket, inside, exponent):
            call = (arithmetic.delta if word == "delta" else arithmetic.step)(bracket.value)
        else:
            self.rules.check_bracket(name, bracket, inside, exponent)
            return None
        return arithmetic.power(call, exponent.value) if exponent else call

    def _with_functions_applied(self, phrases: list[Phrase]) -> list[Phrase]:
        """Give each function without brackets its argument: the 2x of cos 2x."""
        phrases = list(phrases)
        for position in reversed(range(len(phrases))):
            head = phrases[position]
            if head.function is None:
                continue
            end = position + 1
            while end < len(phrases) and phrases[end].kind not in ("*", "/"):
                phrase = phrases[end]
                starts_anew = phrase.kind == "call" or phrase.value.func is sp.exp
                if end > position + 1 and starts_anew:  # sin x cos x
                    break
                end += 1
            argument = phrases[position + 1 : end]
            if not argument:
                raise InputError(f"The formula is incomplete: {self.typed(head)} has no argument.")
            if self.typed(head) in ROOTS and argument[1:]:  # a root sign reaches over one factor
                if self.rules.touch(*argument[:2]):
                    raise self.rules.doubtful_argument(head, argument[0], argument[-1])
                argument, end = argument[:1], position + 2
            self.rules.check_argument(head, argument, phrases[end : end + 2])
            value = head.function(joined(argument).value)
            phrases[position:end] = [Phrase("call", head.start, argument[-1].end, (value,))]
        return phrases

    def _denominator(self, above: list[Phrase], rest: list[Phrase]) -> list[Phrase]:
        """The phrases that a "/" divides by: 2m in p^2/2m, but only 2 in 1/2 k x^2."""
        run: list[Phrase] = []
        for phrase in rest:
            if phrase.kind in ("*", "/") or (run and phrase.has(*MOMENTA)):
                break
            run.append(phrase)
        if len(run) == 1:
            return run
        touching = 1
        while touching < len(run) and self.rules.touch(run[touching - 1], run[touching]):
            touching += 1
        self.rules.check_denominator(joined(above), run[:touching], run[touching:])
        return run[:touching]
