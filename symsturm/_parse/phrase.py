"""A stretch of a formula's text, with what it stands for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symsturm._parse import arithmetic
from symsturm._parse.kinetic import POSITIONS


@dataclass(frozen=True)
class Phrase:
    """A stretch of a term: its place in the text and the factors that it stands for.

    Factors are multiplied only when the term is complete, since SymPy spreads a number over a
    sum or not according to the order in which it meets them.
    """

    # "number", "name", "*", "/", "group" (in brackets), "fenced" (a built-up fraction or |...|),
    # "function" (still without its argument), "call" (with it), "condition" or "cases".
    kind: str
    start: int
    end: int
    factors: tuple[sp.Expr, ...] = ()
    exponent: "Phrase | None" = None
    base: "Phrase | None" = None  # what the exponent was put on
    arguments: tuple[Any, ...] = ()  # the contents of a bracket with commas
    condition: sp.Basic | None = None  # as a factor, it is 1 where it holds and else 0
    function: Callable[..., sp.Expr] | None = None

    @property
    def value(self) -> sp.Expr:
        return self.factors[0] if len(self.factors) == 1 else arithmetic.multiply(*self.factors)

    @property
    def content(self) -> Any:
        """What it is as an argument: a tuple, a condition or a value."""
        return self.arguments or (self.value if self.condition is None else self.condition)

    @property
    def unraised(self) -> "Phrase":
        """The phrase without any exponent."""
        return self.base or self

    @property
    def varies(self) -> bool:
        """Whether it holds a coordinate."""
        return self.has(*POSITIONS)

    def has(self, *symbols: sp.Expr) -> bool:
        return any(factor.has(*symbols) for factor in self.factors)


def joined(phrases: list[Phrase], kind: str = "group") -> Phrase:
    """The product of neighbouring phrases."""
    factors = tuple(factor for phrase in phrases for factor in phrase.factors)
    return Phrase(kind, phrases[0].start, phrases[-1].end, factors)
