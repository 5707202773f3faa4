"""The units that a problem is solved in, with the values of the constants that it uses."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from symsturm._errors import InputError
from symsturm._parse.arithmetic import rebuild
from symsturm._parse.statement import listed_items
from symsturm._parse.unit_names import units_in
from symsturm._units import catalogue
from symsturm._units.catalogue import Constant
from symsturm._units.dimension import ENERGY, LENGTH, NUMBER, TIME, Dimension
from symsturm._units.quantities import read_quantity

# With these a wavenumber or a frequency becomes an energy, and an energy a mass.
_ALWAYS_NEEDED = ("hbar", "c", "e")
_ADVICE = 'units is an energy and a length, such as "eV, Å" or "MeV, fm"'


@dataclass(frozen=True)
class UnitSystem:
    """A unit of energy and one of length, as they were typed. That of time makes hbar = 1.

    ``constants`` holds each value that is used, so that a stored result does not depend on Pint.
    """

    energy: sp.Expr
    length: sp.Expr
    constants: Mapping[str, Constant]
    edition: str

    def knowing(self, symbols: Iterable[sp.Symbol]) -> "UnitSystem":
        """The same system with values for some more units."""
        missing = sorted({symbol.name for symbol in symbols} - self.constants.keys())
        found = {name: catalogue.constant(name) for name in missing}
        if any(c.uncertainty for c in found.values()) and catalogue.edition() != self.edition:
            raise InputError(
                f"This Hamiltonian has the constants of {self.edition}, but Pint has others. "
                "Read it anew from its text."
            )
        return replace(self, constants={**self.constants, **found})

    def dimension_of(self, product: sp.Expr) -> Dimension:
        """The dimension of a product of powers of units."""
        dimension, powers = NUMBER, product.as_powers_dict()
        for symbol in units_in(product):
            dimension *= self.constants[symbol.name].dimension ** powers[symbol]
        return dimension

    def _in_si(self, expr: sp.Expr) -> sp.Expr:
        return rebuild(expr, {s: self.constants[s.name].value for s in units_in(expr)})

    def _joules(self) -> sp.Expr:
        """The size of the unit of energy, which may be typed as a wavenumber or a frequency."""
        h, c = 2 * sp.pi * self.constants["hbar"].value, self.constants["c"].value
        factors = {ENERGY: 1, LENGTH**-1: h * c, TIME**-1: h}
        return self._in_si(self.energy) * factors[self.dimension_of(self.energy)]

    def numbers(self) -> dict[str, sp.Expr]:
        """The value of each unit and constant in this system, by name."""
        hbar, charge = self.constants["hbar"].value, self.constants["e"].value
        energy = self._joules()
        bases = (energy, self._in_si(self.length), hbar / energy, charge, sp.S.One)
        return {
            name: known.value / sp.Mul(*map(sp.Pow, bases, known.dimension.powers))
            for name, known in self.constants.items()
        }

    def meaningful_digits(self, symbols: Iterable[sp.Symbol]) -> int | None:
        """How many digits these units and the system's own are all known to. None if exact."""
        used = {*symbols, *units_in(self.energy), *units_in(self.length)}
        worst = max(self.constants[symbol.name].uncertainty for symbol in used)
        return math.floor(-math.log10(worst)) if worst else None


def read_system(units: object) -> UnitSystem:
    """The system that ``units`` names: text such as "eV, nm", or a pair."""
    pair = listed_items(units, has_units=True) if isinstance(units, str) else units
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"{_ADVICE}, not {units!r}.")
    energy, length = map(_unit, pair)
    always = {name: catalogue.constant(name) for name in _ALWAYS_NEEDED}
    system = UnitSystem(energy, length, always, catalogue.edition())
    system = system.knowing(units_in(energy) | units_in(length))
    if system.dimension_of(energy) == LENGTH:  # The other order leaves no doubt either.
        system = replace(system, energy=length, length=energy)
    for unit, allowed in (
        (system.energy, (ENERGY, LENGTH**-1, TIME**-1)),
        (system.length, (LENGTH,)),
    ):
        if (found := system.dimension_of(unit)) not in allowed:
            raise InputError(f"{_ADVICE}, but {unit} has the dimension of {found}.")
    return system


def _unit(value: object) -> sp.Expr:
    if isinstance(value, str):
        value = value if re.match(r"\s*[\d.]", value) else f"1*({value})"
    elif hasattr(value, "dimensionality"):  # A unit of Pint's becomes a quantity.
        value = 1 * value  # type: ignore[operator]
    unit = read_quantity(value, "units")
    if unknown := sorted(map(str, unit.free_symbols - units_in(unit))):
        raise InputError(f"{_ADVICE}, but {' and '.join(unknown)} cannot be read as a unit.")
    is_product = all(base.is_Atom and n.is_Rational for base, n in unit.as_powers_dict().items())
    if not (is_product and unit.is_positive and unit.free_symbols):
        raise InputError(f"{_ADVICE}, but {unit} is no unit.")
    return unit
