"""A Hamiltonian written out, in text and LaTeX, so that it reads back as the same one."""

import sympy as sp

from symsturm import abc
from symsturm._exact.delicate import unsealed
from symsturm._parse.kinetic import POSITIONS
from symsturm._parse.notation import HamiltonianLatex, HamiltonianText, decimal_text
from symsturm._parse.unit_names import is_unit
from symsturm._problem.as_typed import TypedHamiltonian
from symsturm._problem.typed_domain import Side, natural_ends
from symsturm._typeset.blocks import Block, Formula, Math, Sum, Text, prose_label
from symsturm._typeset.numbers import number_latex


class HamiltonianWriter:
    """Writes one Hamiltonian as it was read."""

    def __init__(self, typed: TypedHamiltonian, as_logged: bool = False) -> None:
        self.typed = typed
        style = {"with_units": typed.units is not None, "as_logged": as_logged}
        self.text, self.latex = HamiltonianText(**style), HamiltonianLatex(**style)
        self.latex.has_parameter_delta = any(s.name == "delta" for s in typed.free_symbols())
        self.own_names = {abc.x: typed.own_coordinate} if typed.coordinate_name else {}
        self.latex.coordinates = tuple(self.own_names.get(q, q) for q in typed.coordinates)

    def formula(self) -> Formula:
        """H = ..., with its range and the settings that matter."""
        clauses = (*self._range(), *self._boundary(), *self._settings(), *self._units())
        return Formula(Math("H", "H"), Sum(self._terms(), self.text, self.latex), where=clauses)

    def notes(self) -> list[Block]:
        """What a result says of its units and constants."""
        system = self.typed.units
        if system is None:
            return []
        energy, length = self._math(system.energy), self._math(system.length)
        lengths = () if self.typed.is_angular else (" and lengths in ", length)
        digits = system.meaningful_digits(filter(is_unit, self.typed.free_symbols()))
        constants = (
            f"Constants are those of {system.edition}, taken as exact. Their uncertainty leaves "
            f"at most {digits} digits meaningful."
            if digits
            else f"The constants used are exact in SI ({system.edition})."
        )
        return [Text("Energies are in ", energy, *lengths, f". {constants}")]

    def _units(self) -> list[Math]:
        """The values of parameters as they were given, and then the units."""
        system = self.typed.units
        if system is None:
            return []
        values = [
            _joined(" = ", self._math(symbol), self.quantity(value))
            for symbol, value in self.typed.quantities
        ]
        pair = _listed(self._math(system.energy), self._math(system.length))
        return [*values, _joined(" = ", prose_label("units"), pair)]

    def quantity(self, value: sp.Expr) -> Math:
        """A number and then its unit. The number comes first even if it is 1: m alone is a mass."""
        number, unit = value.as_independent(*value.free_symbols, as_Add=False)
        has_only_units = value.free_symbols and all(map(is_unit, unit.free_symbols))
        if not has_only_units or unit.is_Add or not number.is_Rational:
            return self._math(value)
        size, name = self._math(number), self._math(unit)
        if digits := decimal_text(abs(number)):
            digits = f"-{digits}" if number < 0 else digits
            size = Math(digits, number_latex(digits))
        if name.text.startswith("1/"):
            return Math(size.text + name.text[1:], size.latex + self._per(unit))
        gap = " " if "/" not in size.text else "*"
        return Math(size.text + gap + name.text, rf"{size.latex}\, {name.latex}")

    def _per(self, inverse: sp.Expr) -> str:
        """The LaTeX that follows a number whose unit is an inverse, such as cm^-1."""
        powers = [factor.as_base_exp() for factor in inverse.as_ordered_factors()]
        if any(not base.is_Symbol or base.name == "e" for base, _ in powers):  # e^-1 is 1/exp(1)
            return rf" \cdot {self._math(inverse).latex}"
        return "".join(rf"\, {self._math(base).latex}^{{{exponent}}}" for base, exponent in powers)

    def _math(self, expr: sp.Expr) -> Math:
        expr = unsealed(expr).xreplace(self.own_names)
        return Math(self.text.doprint(expr), self.latex.doprint(expr))

    def _terms(self) -> tuple[sp.Expr, ...]:
        typed, name = self.typed, self.typed.coordinate_name
        # The momentum names an unusual coordinate, which would otherwise read as a parameter.
        is_usual = name in ("", "y", "z")
        momentum = abc.p if is_usual else sp.Symbol(f"p_{name}", real=True)
        terms, potential = [unsealed(typed.coefficient) * momentum**2], unsealed(typed.potential)
        if potential != 0:
            in_order = sorted(sp.Add.make_args(potential), key=_rising_degree)
            terms += [term.xreplace(self.own_names) for term in in_order]
        if is_usual and not self._range():
            # A term such as 0*y keeps a coordinate that the potential does not show.
            absent = [self.own_names.get(q, q) for q in typed.coordinates if not potential.has(q)]
            terms += [sp.Mul(0, q, evaluate=False) for q in absent]
        return tuple(terms)

    def _range(self) -> list[Math]:
        natural = natural_ends(self.typed.coordinates)
        if self.typed.ends in ((), natural):
            return []
        left, right = self.typed.ends
        low, high = self.quantity(left), self.quantity(right)
        q = self._math(self.typed.coordinates[0])
        if right == natural[1]:
            return [_joined(" > ", q, low)]
        return [_joined(" < ", q, high) if left == natural[0] else _joined(" < ", low, q, high)]

    def _boundary(self) -> list[Math]:
        if set(self.typed.boundary) <= {"dirichlet"}:
            return []
        sides = self.typed.sides_at_walls()
        at_walls = [side for side in sides if side is not None]
        if len(set(at_walls)) == 1 and isinstance(at_walls[0], str):  # one word for every wall
            value = self._side(at_walls[0])
        else:
            value = _listed(*(self._side(side or "None") for side in sides))
        return [_joined(" = ", prose_label("boundary"), value)]

    def _side(self, side: Side) -> Math:
        return prose_label(side) if isinstance(side, str) else _listed(*map(self._math, side))

    def _settings(self) -> list[Math]:
        labels = {"hbar": r"\hbar", "ell": r"\ell", "dimension": r"\text{dimension}"}
        is_radial = self.typed.coordinates == (abc.r,)
        clauses = []
        for name, value in self.typed.settings_by_name.items():
            goes_without_saying = value == 1 if name == "hbar" else not is_radial
            if goes_without_saying:
                continue
            if str(value) == name:
                clauses.append(Math(f"{name} symbolic", rf"{labels[name]} \text{{ symbolic}}"))
            else:
                clauses.append(_joined(" = ", Math(name, labels[name]), self._math(value)))
        return clauses


def _joined(sign: str, *parts: Math) -> Math:
    return Math(sign.join(part.text for part in parts), sign.join(part.latex for part in parts))


def _listed(*parts: Math) -> Math:
    inner = _joined(", ", *parts)
    return Math(f"({inner.text})", rf"\left({inner.latex}\right)")


def _rising_degree(term: sp.Expr) -> tuple[int, float, object]:
    """A sort key: terms by rising degree, then those of symbolic degree, then constants."""
    if not term.has(*POSITIONS):
        return 2, 0.0, term.sort_key()
    powers = term.as_powers_dict()
    degree = sp.S(sum(powers.get(q, 0) for q in POSITIONS))
    return (0, float(degree), term.sort_key()) if degree.is_number else (1, 0.0, term.sort_key())
