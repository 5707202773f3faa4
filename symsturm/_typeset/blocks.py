"""What a result has to say, apart from how it is rendered."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Math:
    """Notation that is no SymPy expression, such as a bra-ket, in ASCII and in LaTeX."""

    text: str
    latex: str


@dataclass(frozen=True)
class Heading:
    """The title of one step."""

    text: str


@dataclass(frozen=True, init=False)
class Text:
    """A paragraph: its strings are prose and get escaped, its other parts are inline maths."""

    parts: tuple[str | Math | sp.Basic, ...]

    def __init__(self, *parts: str | Math | sp.Basic) -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True)
class Formula:
    """A displayed ``left = right``. Either side may be long, and ``right`` may be a matrix.

    Sums in a symbol of ``descending`` are shown in descending powers of it, the first symbol
    leading, with their coefficients as they are given.
    """

    left: Math | sp.Basic
    right: Math | sp.Basic
    descending: tuple[sp.Symbol, ...] = ()


Block = Heading | Text | Formula
