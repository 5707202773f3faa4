"""What ``Ritz.solve`` and ``Ritz.closed_form`` give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symsturm._mapping import FrozenMapping
from symsturm._parse.names import canonical
from symsturm._precision import bits_for, lazy, precision
from symsturm._problem.assumptions import assumption_blocks
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.levels import energy_label
from symsturm._typeset.blocks import Block, Formula, Math, Text
from symsturm._typeset.display import Displayable
from symsturm._variational.wording import energy_remark, not_the_true_level


class ByName(FrozenMapping[str]):
    """A mapping from names, which also answers to any symbol of such a name."""

    __slots__ = ()

    def __getitem__(self, key: str | sp.Symbol) -> Any:
        name = key.name if isinstance(key, sp.Symbol) else key
        if isinstance(name, str):
            name = {canonical(own): own for own in self}.get(canonical(name), name)
        return super().__getitem__(name)


@dataclass(frozen=True, repr=False)
class RitzResult(Displayable):
    """The fields that every result of ``ritz`` has."""

    hamiltonian: Hamiltonian
    trial: tuple[sp.Expr, ...]
    level: int
    is_upper_bound: bool
    notes: tuple[str, ...]

    def _user_symbols(self) -> set[sp.Symbol]:
        coordinates = set(self.hamiltonian.coordinates)
        return super()._user_symbols() | (sp.Tuple(*self.trial).free_symbols - coordinates)

    def _setting_blocks(self) -> list[Block]:
        H = self.hamiltonian
        text, latex = ("R", "R") if H.is_radial else ("psi", r"\psi")
        blocks = [*H._formula_blocks(), *assumption_blocks(H)]
        if len(self.trial) == 1:
            lead = Text(f"The trial function for level {self.level} is")
            return [*blocks, lead, Formula(Math(text, latex), self.trial[0], ending=".")]
        blocks.append(Text(f"The trial for level {self.level} is a linear combination of"))
        for k, f in enumerate(self.trial, 1):
            blocks.append(Formula(Math(f"{text}_{k}", f"{latex}_{{{k}}}"), f, ending=","))
        return with_full_stop(blocks)

    def _closing_blocks(self) -> list[Block]:
        return [not_the_true_level(self.is_upper_bound), *map(Text, self.notes)]

    def _value_blocks(self, values: Mapping[str, sp.Expr], energy: sp.Expr) -> list[Block]:
        remark = energy_remark(self.is_upper_bound)
        symbols = {symbol.name: symbol for symbol in sp.Tuple(*self.trial).free_symbols}
        return [
            Text("The energy is lowest at" if values else "The energy is"),
            *(Formula(symbols[name], value, ending=",") for name, value in values.items()),
            Formula(energy_label(self.level), energy, where=(remark,), ending="."),
        ]


@dataclass(frozen=True, repr=False)
class RitzSolution(RitzResult):
    """The lowest energy of a trial, in numbers. It is not the true level: see ``eigenvalue``.

    Attributes
    ----------
    energy : sympy.Float
        With ``digits`` significant digits.
    values : mapping
        From each varied name, or its symbol, to its value.
    coefficients : tuple of sympy.Float
        The weight of each function of ``trial`` in the normalised ``wavefunction``.
    wavefunction : sympy.Expr
        In a radial problem it is R(r).
    is_upper_bound : bool
        Whether the energy provably lies at or above the true level.
    hamiltonian, trial, level, digits, notes
    """

    digits: int
    energy: sp.Float
    values: Mapping[str, sp.Float]
    coefficients: tuple[sp.Float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", ByName(self.values))

    @lazy
    def wavefunction(self) -> sp.Expr:
        """The normalised wavefunction."""
        symbols = sp.Tuple(*self.trial).free_symbols
        numbers = {symbol: self.values[symbol] for symbol in symbols if symbol in self.values}
        with precision(bits_for(self.digits) + 16):
            terms = zip(self.coefficients, self.trial, strict=True)
            return sp.Add(*(c * f.xreplace(numbers) for c, f in terms))

    def _title(self) -> str:
        return "Rayleigh-Ritz approximation"

    def _blocks(self) -> list[Block]:
        return [*self._setting_blocks(), *self._optimum_blocks(), *self._closing_blocks()]

    def _optimum_blocks(self) -> list[Block]:
        blocks = self._value_blocks(self.values, self.energy)
        if len(self.trial) > 1:
            blocks.append(Text("The weights of the functions in the normalised state are"))
            for k, weight in enumerate(self.coefficients, 1):
                blocks.append(Formula(Math(f"w_{k}", f"w_{{{k}}}"), weight, ending=","))
        return with_full_stop(blocks)


@dataclass(frozen=True, repr=False)
class RitzClosedForm(RitzResult):
    """The lowest energy of a trial, exactly.

    Attributes
    ----------
    energy : sympy.Expr
        In the Hamiltonian's parameters alone.
    values : mapping
        From each varied name, or its symbol, to its formula.
    energy_formula : sympy.Expr
        The energy as it is displayed: if it is long, in terms of the varied names.
    hamiltonian, trial, level, is_upper_bound, notes
    """

    energy: sp.Expr
    values: Mapping[str, sp.Expr]
    energy_formula: sp.Expr

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", ByName(self.values))

    def _title(self) -> str:
        return "Rayleigh-Ritz approximation in closed form"

    def _blocks(self) -> list[Block]:
        return [*self._setting_blocks(), *self._optimum_blocks(), *self._closing_blocks()]

    def _optimum_blocks(self) -> list[Block]:
        return self._value_blocks(self.values, self.energy_formula)


def with_full_stop(blocks: list[Block]) -> list[Block]:
    """Blocks whose last formula ends its sentence."""
    *others, last = blocks
    return [*others, replace(last, ending=".") if isinstance(last, Formula) else last]
