"""What every variational result says first: the problem, the basis and the level."""

import itertools
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm._bases.choice import family_of
from symsturm._bases.family import Family
from symsturm._problem.assumptions import assumption_blocks
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.symmetry import is_even
from symsturm._typeset.blocks import Block, Text
from symsturm._variational.half_line import public_coordinates, wall_blocks, without_wall
from symsturm._variational.request import Request, settled_request
from symsturm._variational.trial_space import TrialSpace
from symsturm._variational.wording import not_the_true_level

_OFF_CENTRE = (
    "The basis sits at 0, about which the potential is not symmetric. Unless center is given, "
    "values for the parameters may move it to the lowest minimum."
)
_MOST_LISTED_INDICES = 8  # more are abridged, if they are evenly spaced
_LONGEST_EXACT_NUMBER = 24  # characters; a longer number is easier to read in digits


@dataclass(frozen=True, repr=False)
class VariationalResult:
    """The fields that ``Derivation``, ``ClosedForm`` and ``Approximation`` share."""

    hamiltonian: Hamiltonian
    level: int | sp.Symbol
    indices: tuple[int, ...]
    basis: str | Family
    center: sp.Expr | tuple[sp.Expr, ...]
    shell: int | None  # the level's index, in a Cartesian problem
    is_upper_bound: bool
    power: sp.Expr | None = field(default=None, kw_only=True)  # of r, in a radial problem
    aspect: tuple[sp.Expr, ...] | None = field(default=None, kw_only=True)  # lengths of the axes

    def __post_init__(self) -> None:
        if self.power is None and self.hamiltonian.is_radial:  # as in a file that stores none
            object.__setattr__(self, "power", self.hamiltonian.ell)

    @staticmethod
    def _fields_of(space: TrialSpace) -> dict[str, Any]:
        """The shared fields of any result in a trial space."""
        return {
            "hamiltonian": space.given_H,
            "level": space.level,
            "indices": space.indices,
            "basis": space.basis_name,
            "shell": int(space.index) if space.domain.is_cartesian else None,
            "is_upper_bound": space.is_upper_bound,
            **space.placement(space.public),
        }

    @property
    def order(self) -> int:
        """One less than the number of indices."""
        return len(self.indices) - 1

    @property
    def _center_point(self) -> tuple[sp.Expr, ...]:
        """The centre as a tuple, also where there is one coordinate."""
        return self.center if isinstance(self.center, tuple) else (self.center,)

    @property
    def _own_power(self) -> sp.Expr | None:
        """The power of r, if it is not the family's usual one."""
        return None if self.power == without_wall(self.hamiltonian).ell else self.power

    def _freed_values(self, space: TrialSpace) -> dict[sp.Symbol, sp.Expr]:
        """What this result holds for each symbol of ``space.freed``: centre, power, then aspect."""
        symbols = (*space.center, space.power, *(space.aspect or ()))
        values = (*self._center_point, self.power, *(self.aspect or ()))
        pairs = zip(symbols, values, strict=True)
        return {symbol: value for symbol, value in pairs if symbol in space.freed}

    def _settled_request(self) -> Request:
        """The request for this result's own trial space."""
        placement = self._center_point, self._own_power, self.aspect
        return settled_request(self.level, self.indices, self.basis, *placement)

    def _settled_space(self) -> TrialSpace:
        """This result's own trial space."""
        return TrialSpace(self.hamiltonian, self._settled_request())

    def _setting_blocks(self) -> list[Block]:
        """The Hamiltonian, the method's choices, and any warning about them."""
        H = self.hamiltonian
        blocks = [*H._formula_blocks(), *assumption_blocks(H), self._choices(), *wall_blocks(H)]
        if self._may_be_off_centre():
            blocks.append(Text(_OFF_CENTRE))
        if self.order and (warning := family_of(self.basis)._stalls):
            blocks.append(Text(warning))
        return blocks

    def _choices(self) -> Text:
        """One sentence with the level, the order, the basis, the indices and the centre."""
        held = "indices" if self.shell is None else "shells"
        shell = "" if self.shell is None else f" (in shell {self.shell})"
        basis = f"{shell} at order {self.order}, in the {family_of(self.basis).name} basis with"
        parts: list[str | sp.Basic]
        if isinstance(self.level, sp.Symbol):
            parts = ["Level ", self.level, f"{basis} {held} {{", self.level, "}"]
        else:
            parts = [f"Level {self.level}{basis} {held} {_index_list(self.indices)}"]
        if any(c != 0 for c in self._center_point):
            separator = ", centred at "
            for x, c in zip(self.hamiltonian.coordinates, self._center_point, strict=True):
                parts += [separator, sp.Eq(x, _readable(c), evaluate=False)]
                separator = ", "
        if self._own_power is not None:
            (r,) = public_coordinates(self.hamiltonian)
            parts += [", going as ", sp.Pow(r, _readable(self.power), evaluate=False), " at 0"]
        if self.aspect:
            separator = ", with lengths along the axes in the ratio "
            for length in self.aspect:
                parts += [separator, _readable(length)]
                separator = " : "
        return Text(*parts, ".")

    def _may_be_off_centre(self) -> bool:
        """Whether the basis may sit at 0 only because parameters leave the minimum open."""
        problem = without_wall(self.hamiltonian)._problem
        V, domain = problem.V, problem.domain
        if not self.hamiltonian.parameters or domain.is_radial or any(self._center_point):
            return False
        return not (V.has(AppliedUndef) or is_even(V, *domain.coordinates))

    def _caveat(self) -> Text:
        """The sentence that says that the result is not the true level."""
        return not_the_true_level(self.is_upper_bound)


def _readable(value: sp.Expr) -> sp.Expr:
    is_long = value.is_number and len(str(value)) > _LONGEST_EXACT_NUMBER
    return value.evalf(15) if is_long else value


def _index_list(indices: tuple[int, ...]) -> str:
    """The index set in braces."""
    is_long = len(indices) > _MOST_LISTED_INDICES
    is_abridged = is_long and len({b - a for a, b in itertools.pairwise(indices)}) == 1
    shown = (*indices[:3], "...", indices[-1]) if is_abridged else indices
    return "{" + ", ".join(map(str, shown)) + "}"
