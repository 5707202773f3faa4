"""Check the dimensions of a formula's parts, and turn its units into numbers.

A bare number is in the chosen units, so only what carries a unit can have the wrong dimension.
"""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symsturm._errors import InputError
from symsturm._parse.arithmetic import piecewise, rebuild
from symsturm._parse.kinetic import POSITIONS
from symsturm._parse.notation import HamiltonianText
from symsturm._parse.unit_names import is_unit, unit_symbol, units_in
from symsturm._units.dimension import ENERGY, LENGTH, MASS, NUMBER, SPEED, TIME, Dimension
from symsturm._units.system import UnitSystem

_HBAR, _C = unit_symbol("hbar"), unit_symbol("c")
_PLANCK = 2 * sp.pi * _HBAR
# In 1/m, the largest unit that marks a wavenumber, and so an energy: 1/cm is below it. A larger
# one, such as 1/um or 1/angstrom, gives the range of a potential.
_LARGEST_WAVENUMBER = 1000


class _Measure(NamedTuple):
    """What is known of the dimension of a part of a formula."""

    dimension: Dimension = NUMBER
    units: frozenset[tuple[sp.Symbol, sp.Expr]] = frozenset()  # its factors, each with its power
    is_open: bool = False  # whether a parameter without a unit may supply any further dimension


class Converter:
    """Converts the parts of one Hamiltonian, whose parameters may have ``values`` with units."""

    def __init__(
        self, system: UnitSystem, values: Mapping[sp.Symbol, sp.Expr], coordinate: Dimension
    ) -> None:
        self.system, self.values, self.coordinate = system, dict(values), coordinate
        self._mass: sp.Symbol | None = None  # the m of p^2/(2m), whose dimension is known
        self._numbers = {unit_symbol(name): value for name, value in system.numbers().items()}

    def number(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` in the chosen units, with no check of its dimension."""
        values = {symbol: rebuild(value, self._numbers) for symbol, value in self.values.items()}
        return rebuild(expr, self._numbers | values)

    def kinetic(self, c: sp.Expr) -> sp.Expr:
        """The coefficient of p^2. It comes first, since it tells which parameter is a mass."""
        found = self._measure(c)
        if (mass := 1 / (2 * c)).is_Symbol and self.coordinate == LENGTH:
            self._mass = mass
        # Whether hbar^2 is written out or is 1 makes no difference to the number.
        is_right = found.dimension.without_time() in (NUMBER, ENERGY * self.coordinate**2)
        if not found.units or is_right:
            return self.number(c)
        # The mass may be given as its rest energy, m c^2.
        if_rest_energy = self.coordinate**2 / (ENERGY * LENGTH**2)
        excess = found.dimension.without_time() / if_rest_energy
        if excess == NUMBER or (found.is_open and excess.without_length() == NUMBER):
            energies = [s for s in c.free_symbols if self._measure(s).dimension == ENERGY]
            if len(energies) == 1 and energies[0] in self.values:  # It is a mass wherever it is.
                self.values[energies[0]] /= _C**2
                return self.number(c)
            return self.number(c * _C**2)
        if self.coordinate == NUMBER and (factor := self._to_energy(found)) is not None:
            return self.number(c * factor)  # a rotational constant
        if found.is_open:
            return self.number(c)
        raise self._wrong("The mass", 1 / (2 * c), found.dimension**-1, MASS)

    def potential(self, V: sp.Expr) -> sp.Expr:
        """A potential, or any other energy, in the chosen units."""
        return self.number(self._as_energy(V))

    def constant(self, expr: sp.Expr, needed: Dimension, what: str) -> sp.Expr:
        """An end of the domain, or the like."""
        self._require(expr, needed, what)
        return self.number(expr)

    def dimension(self, expr: sp.Expr) -> Dimension | None:
        """The dimension of an operator, or None if bare numbers leave it open."""
        found = self._measure(expr)
        return None if found.is_open else found.dimension

    def _as_energy(self, V: sp.Expr) -> sp.Expr:
        """``V`` with the h or c that makes an energy of each term."""
        if V.is_Add:
            return sp.Add(*map(self._as_energy, V.args))
        if isinstance(V, sp.Piecewise):
            self._check_conditions(V)
            return piecewise(*((self._as_energy(value), where) for value, where in V.args))
        sums = [f for f in sp.Mul.make_args(V) if f.is_Add or isinstance(f, sp.Piecewise)]
        with_units = [f for f in sums if any(self._measure(part).units for part in _parts(f))]
        if len(with_units) == 1:  # as in x^2 (1 eV + 100 cm^-1), whose terms differ in kind
            (total,) = with_units
            if self._is_pure(V / total) and self._is_mixed(total):
                return V / total * self._as_energy(total)
        found = self._measure(V)
        if (factor := self._to_energy(found)) is not None:
            return V * factor
        # In 50 (x/nm)^2, the 50 is a bare number of energy units.
        if found.units and not found.is_open and found.dimension not in (ENERGY, NUMBER):
            raise self._wrong("The term", V, found.dimension, ENERGY)
        return V

    def _is_pure(self, factor: sp.Expr) -> bool:
        """Whether a factor leaves the dimension of what it multiplies as it is."""
        found = self._measure(factor)
        return found.dimension == NUMBER and not (found.units and found.is_open)

    def _is_mixed(self, total: sp.Expr) -> bool:
        """Whether some part of a sum is an energy in another guise, and must be taken alone."""
        return any(self._to_energy(self._measure(part)) is not None for part in _parts(total))

    def _to_energy(self, found: _Measure) -> sp.Expr | None:
        """What makes an energy of a wavenumber, a frequency or a term with m c^2 for its mass."""
        known = [(self.system.constants[unit.name], power) for unit, power in found.units]
        has_time = any(unit.dimension**power == TIME**-1 for unit, power in known)
        has_wavenumber = any(
            unit.dimension**power == LENGTH**-1 and unit.value**power <= _LARGEST_WAVENUMBER
            for unit, power in known
        )
        # A parameter without a unit is taken to supply any power of length that is missing.
        dimension = found.dimension.without_length() if found.is_open else found.dimension
        if has_time and dimension == TIME**-1:
            return _PLANCK
        is_wavenumber = dimension == (NUMBER if found.is_open else LENGTH**-1)
        if has_wavenumber and is_wavenumber:
            return _PLANCK * _C
        if found.units and not found.is_open and dimension == ENERGY * SPEED**2:
            return _C**-2
        return None

    def _measure(self, expr: sp.Expr) -> _Measure:
        if expr.is_Symbol:
            return self._of_symbol(expr)
        if isinstance(expr, AppliedUndef):
            return _Measure(is_open=True)
        if expr.is_number:
            return _Measure()
        if expr.is_Mul:
            dimension, parts = NUMBER, list(map(self._measure, expr.args))
            for part in parts:
                dimension *= part.dimension
            units = frozenset(unit for part in parts for unit in part.units)
            return _Measure(dimension, units, any(part.is_open for part in parts))
        if expr.is_Pow:
            return self._of_power(*expr.args)
        if expr.is_Add or isinstance(expr, sp.Piecewise):
            self._check_conditions(expr)
            return self._of_sum(_parts(expr))
        if isinstance(expr, sp.Abs | sp.DiracDelta):
            return self._of_power(expr.args[0], sp.S(1 if isinstance(expr, sp.Abs) else -1))
        for argument in expr.args:
            if isinstance(expr, sp.sign):
                self._measure(argument)
            else:
                self._require(argument, NUMBER, f"In {expr.func}, the argument")
        return _Measure()

    def _of_symbol(self, symbol: sp.Symbol) -> _Measure:
        if is_unit(symbol):
            dimension = self.system.constants[symbol.name].dimension
            return _Measure(dimension, frozenset([(symbol, sp.S.One)]))
        if symbol in POSITIONS:
            return _Measure(self.coordinate)
        value = self.values.get(symbol, sp.S.One)
        if units_in(value):
            return self._measure(value)
        return _Measure(MASS) if symbol == self._mass else _Measure(is_open=True)

    def _of_power(self, base: sp.Expr, exponent: sp.Expr) -> _Measure:
        self._require(exponent, NUMBER, "The exponent")
        found, exponent = self._measure(base), exponent.xreplace(self.values)
        if exponent.is_Rational:
            units = frozenset((unit, power * exponent) for unit, power in found.units)
            return _Measure(found.dimension**exponent, units, found.is_open)
        return _Measure(is_open=found.is_open or found.dimension != NUMBER)

    def _of_sum(self, terms: list[sp.Expr]) -> _Measure:
        """The dimension that the terms share. Terms that cannot share one are refused."""
        measures = {term: self._measure(term) for term in terms if term != 0}
        settled = {term: found for term, found in measures.items() if not found.is_open}
        carrying = {term: found for term, found in settled.items() if found.units}
        varying = {found.dimension for term, found in settled.items() if term.has(*POSITIONS)}
        units = frozenset(unit for found in measures.values() for unit in found.units)
        if not carrying:
            if units:
                return next(found for found in measures.values() if found.units)
            # Bare numbers fit in with the rest, as the 1 in x - 1 does.
            is_settled = len(settled) == len(measures)
            if len(varying) == 1 and is_settled:
                return _Measure(varying.pop())
            return _Measure(is_open=bool(varying) or not is_settled)
        first, dimension = next((term, found.dimension) for term, found in carrying.items())
        for term, found in settled.items():
            # The 2 of 2 x may supply any dimension, but x alone has only its own.
            number, rest = term.as_coeff_Mul()
            is_bare_coordinate = abs(number) == 1 and rest.as_base_exp()[0] in POSITIONS
            is_binding = found.units or is_bare_coordinate
            if is_binding and found.dimension != dimension and dimension != NUMBER:
                raise self._wrong(f"Beside {self._shown(term)},", first, dimension, found.dimension)
            if found.units and found.dimension != dimension:
                raise self._wrong(f"Beside {self._shown(first)},", term, found.dimension, dimension)
        # A length that is added to the coordinate, as in 1/(r + 1 nm), is no factor of the term.
        is_absorbed = any(t.has(*POSITIONS) and not found.units for t, found in settled.items())
        return _Measure(dimension, frozenset() if is_absorbed else units)

    def _check_conditions(self, expr: sp.Expr) -> None:
        if isinstance(expr, sp.Piecewise):
            for _, condition in expr.args:
                for relation in condition.atoms(Relational):
                    self._of_sum(list(relation.args))

    def _require(self, expr: sp.Expr, needed: Dimension, what: str) -> None:
        found = self._measure(expr)
        if found.units and not found.is_open and found.dimension != needed:
            raise self._wrong(what, expr, found.dimension, needed)

    def _shown(self, expr: sp.Expr) -> str:
        return HamiltonianText(with_units=True).doprint(expr)

    def _wrong(self, what: str, expr: sp.Expr, found: Dimension, needed: Dimension) -> InputError:
        given = sorted(expr.free_symbols & self.values.keys(), key=str)
        values = ", ".join(f"{symbol} = {self._shown(self.values[symbol])}" for symbol in given)
        facts = f" It has {values}." if values else ""
        for letter, meaning in (("c", "the speed of light"), ("e", "the elementary charge")):
            facts += f" With units, {letter} is {meaning}." if expr.has(unit_symbol(letter)) else ""
        return InputError(
            f"{what} {self._shown(expr)} has the wrong dimension: that of {found}, where that of "
            f"{needed} is needed.{facts} Give each quantity its whole unit, or none."
        )


def _parts(total: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, or the values of some pieces."""
    return [value for value, _ in total.args] if isinstance(total, sp.Piecewise) else [*total.args]
