"""The numerical result of the method. solve.py finds it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from symsturm._bases.choice import family_of
from symsturm._bases.family import Label
from symsturm._elements.wavefunction import wavefunction
from symsturm._mapping import FrozenMapping
from symsturm._precision import LazyField, bits_for, lazy, precision
from symsturm._problem.levels import energy_label
from symsturm._typeset.blocks import Block, Formula, Grid, Math, Text
from symsturm._typeset.display import Displayable
from symsturm._typeset.picture import picture
from symsturm._variational.half_line import placed_at_wall, without_wall
from symsturm._variational.result import VariationalResult
from symsturm._variational.wording import energy_remark
from symsturm.abc import calE

DEFAULT_DIGITS = 30
WORKING_BITS = 64  # beyond the digits of a result, for the arithmetic that follows the solution
_CHOICES = {
    "optimal": " is optimised.",
    "conventional": " is set equal to the energy, the conventional choice.",
    "given": " is as given, and not optimised.",
}


class Minimum(NamedTuple):
    """A local minimum of the branch E(calE)."""

    energy: sp.Float
    sturmian_energy: sp.Float


@dataclass(frozen=True, repr=False)
class Approximation(VariationalResult, Displayable):
    """What the method gives for one level. It is not the true level: see ``eigenvalue``.

    Attributes
    ----------
    energy, sturmian_energy : sympy.Float
        With ``digits`` significant digits.
    is_upper_bound : bool
        Whether the energy provably lies at or above the true level.
    minima : tuple of Minimum
        All that were found on the branch, by rising size of calE. If there are several, their
        digits are found on first use.
    coefficients : mapping
        From index (in a Cartesian problem, the quantum numbers) to the weight of that normalised
        function in the normalised wavefunction. The level's own is positive.
    choice : "optimal", "conventional" or "given"
    center, power, aspect
        Where the basis sits, its power of r (None unless radial), and its lengths along the axes
        over that along the first (None unless asked for). Those that were optimised are Floats.
    notes : tuple of str
    hamiltonian, level, order, indices, basis, shell, digits
    """

    digits: int
    choice: str
    energy: sp.Float
    sturmian_energy: sp.Float
    minima: tuple[Minimum, ...]
    coefficients: Mapping[Label, sp.Float]
    notes: tuple[str, ...]
    # With guard digits for the wavefunction: calE, the weights, and a power that is not exact.
    _guarded: tuple[sp.Float, ...]

    if not TYPE_CHECKING:  # mypy would take it for a default.
        minima = LazyField()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "coefficients", FrozenMapping(self.coefficients))

    @lazy
    def wavefunction(self) -> sp.Expr:
        """The normalised wavefunction. In a radial problem it is R(r), not r R(r)."""
        index = self.level if self.shell is None else self.shell
        sturmian_energy, *weights = map(sp.Rational, self._guarded)
        power = weights.pop() if len(weights) > len(self.coefficients) else self._own_power
        H, family = without_wall(self.hamiltonian), family_of(self.basis, power)
        length_squared = family.energy_scale(H, index) * H._problem.kinetic / sturmian_energy
        labelled = dict(zip(self.coefficients, weights, strict=True))
        center = self._center_point
        with precision(bits_for(self.digits) + WORKING_BITS):
            state = wavefunction(
                H, family, labelled, length_squared, center, self.digits, self.aspect
            )
        return placed_at_wall(self.hamiltonian, state)

    def plot(self, ax: Any = None) -> Any:
        """Draw the potential with this level and its wavefunction, and return the axes."""
        return picture(self, ax)

    def _title(self) -> str:
        return "Variational Sturmian approximation"

    def _blocks(self) -> list[Block]:
        return [*self._setting_blocks(), *self._numbers()]

    def _numbers(self) -> list[Block]:
        """calE and the energy, with what is to be said about them."""
        remark = energy_remark(self.is_upper_bound)
        return [
            *self._optimised_values(),
            Formula(calE, self.sturmian_energy),
            Formula(energy_label(self.level), self.energy, where=(remark,)),
            Text(calE, _CHOICES[self.choice], " ", *self._caveat().parts),
            *map(Text, self.notes),
        ]

    def _optimised_values(self) -> Iterator[Formula]:
        """The numbers that were found beside calE, with all their digits."""
        coordinates = self.hamiltonian.coordinates
        for x, c in zip(coordinates, self._center_point, strict=True):
            if c.is_Float:
                yield Formula(Math(f"centre in {x}", rf"\text{{centre in }} {sp.latex(x)}"), c)
        if self.power is not None and self.power.is_Float:
            yield Formula(Math("power", r"\text{power}"), self.power)
        for x, ratio in zip(coordinates, self.aspect or (), strict=False):
            if ratio.is_Float:
                yield Formula(Math(f"aspect of {x}", rf"\text{{aspect of }} {sp.latex(x)}"), ratio)

    def _document_blocks(self) -> list[Block]:
        weights = tuple((str(label), weight) for label, weight in self.coefficients.items())
        return [
            *self._blocks(),
            Text("The weights of the normalised functions in the wavefunction:"),
            Grid(("function", "weight"), weights),
        ]
