"""Physical dimensions, as powers of energy, length, time, charge and temperature."""

from dataclasses import dataclass

import sympy as sp

from symsturm._parse.marks import with_carets

_BASES = ("energy", "length", "time", "charge", "temperature")


@dataclass(frozen=True)
class Dimension:
    """The power of each base, in the order of ``_BASES``."""

    powers: tuple[sp.Expr, ...]

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(tuple(a + b for a, b in zip(self.powers, other.powers, strict=True)))

    def __pow__(self, exponent: sp.Expr | int) -> "Dimension":
        return Dimension(tuple(power * exponent for power in self.powers))

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def without_length(self) -> "Dimension":
        """What is left if lengths count as numbers."""
        return self / LENGTH ** self.powers[1]

    def without_time(self) -> "Dimension":
        """What is left where hbar = 1, so that a time is one over an energy."""
        return self / (ENERGY * TIME) ** self.powers[2]

    def __str__(self) -> str:
        if self in _NAMES:
            return _NAMES[self]
        return with_carets(sp.Mul(*map(sp.Pow, sp.symbols(_BASES), self.powers)))


ENERGY, LENGTH, TIME, CHARGE, TEMPERATURE = (
    Dimension(tuple(sp.S.One if other == base else sp.S.Zero for other in _BASES))
    for base in _BASES
)
NUMBER = ENERGY**0
SPEED = LENGTH / TIME
MASS = ENERGY / SPEED**2
_NAMES = {NUMBER: "a pure number", MASS: "mass", MASS**-1: "1/mass"}
