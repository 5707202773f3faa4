"""The trial space of one level: its centre, its index set, and which root is the level's.

An index numbers the functions of a family. On the line and in r, level n has index n. In a
Cartesian problem an index is a shell of several functions, and so holds several levels.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symsturm import _limits, abc
from symsturm._bases.choice import chosen_basis, family_of
from symsturm._elements.integrands import DivergenceAtOrigin
from symsturm._elements.matrices import Basis, abs_calE
from symsturm._errors import InputError
from symsturm._exact.delicate import substituted
from symsturm._parse.names import canonical
from symsturm._problem.assumptions import positive_twins, restored, whole_twins, with_twins
from symsturm._problem.center import default_center
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.symmetry import is_even
from symsturm._problem.well_posed import check_well_posed
from symsturm._variational.half_line import public_coordinates, without_wall
from symsturm._variational.request import OPTIMAL, Request
from symsturm._variational.symmetry_blocks import SymmetryBlock, symmetry_blocks

#: A power of r that is not whole, and is high enough for any singularity that a power can tame.
GENERIC_POWER = sp.Rational(2001, 2)


class TrialSpace:
    """The method's choices for a request, in private symbols that ``public`` translates.

    Attributes
    ----------
    given_H, H : Hamiltonian
        As the user gave it, and as the method sees it: a half-line as a radial problem, and each
        plain symbol replaced by a twin that has assumptions.
    problem, domain
        What the solvers see of ``H``.
    center, power, aspect
        Where the basis sits; its power of r, or None if it is not radial; and its length along
        each axis over that along the first, or None if none was asked for.
    freed : tuple of symbols
        What is minimised over beside calE. Each "optimal" puts symbols into ``center``, ``power``
        or ``aspect``, and ``basis`` gives its exact elements as formulas in them. Those of the
        centre and the power are real, and those of the aspect are positive. ``public`` names them
        x_0, s and a_y, or otherwise if the user has those names. ``fixed_at`` gives them values.
    index, indices
        The level's own index, and the set over which the expansion runs.
    index_step : int
        The distance between indices of one symmetry class: 2 if parity is conserved, else 1.
    blocks, level_blocks : list of SymmetryBlock
        All the blocks, and those whose roots are counted together to find the level's.
    rank : int
        How many of those roots lie below the level's.
    """

    def __init__(self, given_H: Hamiltonian, request: Request) -> None:
        self.given_H, self.request = given_H, request
        self.H, twins = with_twins(without_wall(given_H))
        self.problem = self.H._problem
        self.domain = self.problem.domain
        coordinates = self.domain.coordinates
        if not given_H._problem.domain.is_natural and any(c != 0 for c in request.center or ()):
            raise InputError("On a half-line the basis sits at the wall. Leave out center.")
        check_well_posed(self.problem)
        self.basis_name = chosen_basis(self.H, request.basis)
        self.family = family_of(self.basis_name)
        twins |= positive_twins(request.own_parameters(given_H))
        self._twins = twins
        self._freed_names: dict[sp.Symbol, sp.Symbol] = {}

        self.center = self._chosen_center()
        self.aspect = self._chosen_aspect()
        to_center = {x: x + c for x, c in zip(coordinates, self.center, strict=True)}
        centered_V = substituted(self.problem.V, to_center)
        may_have_parity = not self.domain.is_radial and request.center != OPTIMAL
        has_parity = may_have_parity and is_even(centered_V, *coordinates)
        self.index_step = 2 if has_parity else 1

        self.level = self._requested_level()
        if isinstance(self.level, sp.Symbol):
            twins |= whole_twins([self.level])
            self.index, place_in_shell = twins.get(self.level, self.level), 0
        else:
            self.index, place_in_shell = self._index_and_place(self.level)
        self.indices = self._index_set()
        self.basis = self._chosen_basis(centered_V)
        self.family = self.basis.family  # the same, at the chosen power
        self.power = self.basis.power if self.domain.is_radial else None
        self.freed = tuple(self._freed_names)

        self.blocks = symmetry_blocks(self.basis, centered_V, self.domain, has_parity=has_parity)
        self.level_blocks = [block for block in self.blocks if self._may_hold_level(block)]
        self.rank = self._functions_below_index() + place_in_shell

        self.public_names = restored(twins) | {abs_calE: self.basis.sign * abc.calE}
        self.public_names |= dict(zip(coordinates, public_coordinates(given_H), strict=True))
        self.public_names |= self._freed_names

    @property
    def is_upper_bound(self) -> bool:
        """Whether the level's root lies at or above the true level, at every calE.

        By the min-max principle, the root with k others below it bounds the true level that has k
        others of the same symmetry below it. So the root's rank must be the level's true rank,
        which it is if the set holds every lower index of the class.
        """
        if not isinstance(self.level, int):
            return False
        if self.domain.is_cartesian:  # the levels of all symmetries are counted together
            return self.rank == self.level
        return self.rank == self.level // self.index_step  # with parity, the classes alternate

    @property
    def takes_lowest_minimum(self) -> bool:
        """Whether the lowest minimum is the level's. Otherwise it may belong to another level."""
        return self.is_upper_bound or len(self.indices) == 1

    def public(self, expr: sp.Basic) -> sp.Basic:
        """``expr`` in calE and in the user's own symbols."""
        return expr.xreplace(self.public_names)

    def twin_of(self, symbol: sp.Symbol) -> sp.Symbol:
        """What stands for a user's symbol here. One that only places a wall may be absent."""
        return self._twins.get(symbol, symbol)

    @property
    def open_symbols(self) -> list[sp.Symbol]:
        """The twins that need values for a numerical solution: of the parameters and the level."""
        of_power = set() if self.power is None else self.power.free_symbols - set(self.freed)
        return sorted({*self.H.parameters.values(), *self.index.free_symbols, *of_power}, key=str)

    def mean_energy(self, position: int = 0) -> sp.Expr:
        """The mean of H in one function of the basis, as a formula in abs_calE."""
        return self.basis.kinetic(position, position) + self.basis.potential(position, position)

    def placement(self, shown: Callable[[sp.Expr], sp.Expr]) -> dict[str, Any]:
        """A result's ``center``, ``power`` and ``aspect``, with ``shown`` applied to each entry."""
        center = tuple(map(shown, self.center))
        return {
            "center": center if self.domain.is_cartesian else center[0],
            "power": None if self.power is None else shown(self.power),
            "aspect": self.aspect and tuple(map(shown, self.aspect)),
        }

    def fixed_at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "TrialSpace":
        """The same functions, with an exact value for each symbol of ``freed``."""

        def fixed(expr: sp.Expr) -> sp.Expr:
            return self.public(expr.xreplace(values))

        has_own_power = self.power is not None and self.power != self.problem.ell
        request = replace(
            self.request,
            level=self.level,
            order=None,
            indices=self.indices if len(self.indices) > 1 else None,
            center=tuple(map(fixed, self.center)),
            power=fixed(self.power) if has_own_power else self.request.power,
            aspect=self.aspect and tuple(map(fixed, self.aspect)),
        )
        return TrialSpace(self.given_H, request)

    def with_generic_power(self) -> "TrialSpace":
        """The same radial set at a rational power, at which its functions can be listed."""
        return TrialSpace(self.given_H, replace(self.request, power=GENERIC_POWER))

    def checked_digits(self, digits: object) -> int:
        """Refuse unless numbers can be computed, and to this many digits."""
        count = _limits.checked_digits(digits)
        self.given_H._require_numbers()
        for symbol in self.request.own_parameters(self.given_H):
            raise InputError(f"The power holds {symbol}, and numbers need a value for it.")
        if isinstance(self.level, sp.Symbol):
            raise InputError(
                f"The level is the symbol {self.level}, and numbers need a value for it. Give a "
                f"whole number, or use subs({self.level}=0) on the derivation."
            )
        if self.basis.needs_quadrature:
            name = "With elements by quadrature, digits"
            return _limits.whole_number(count, name, most=_limits.QUADRATURE_DIGITS)
        return count

    def first_level(self, index: int) -> int:
        """The lowest level that an index holds."""
        if self.domain.is_cartesian:
            return sum(self._shell_size(lower) for lower in range(index))
        return index

    def is_degenerate(self, block: SymmetryBlock) -> bool:
        """Whether two functions of the block share an index."""
        return len(set(self._indices_in(block))) < len(block)

    def _free_symbol(self, name: str, **assumptions: bool) -> sp.Symbol:
        """A symbol to minimise over, whose public name gives way to the user's names."""
        own = self.request.own_parameters(self.given_H)
        taken = {canonical(str(n)) for n in (*self.given_H.parameters, *own, self.request.level)}
        while canonical(name) in taken:
            name += "0" if "_" in name else "_0"
        symbol = sp.Dummy(name, **assumptions)
        self._freed_names[symbol] = sp.Symbol(name, **assumptions)
        return symbol

    def _chosen_center(self) -> tuple[sp.Expr, ...]:
        center = self.request.center
        if center == OPTIMAL:
            return tuple(self._free_symbol(f"{x}_0", real=True) for x in self.domain.coordinates)
        if center:
            return tuple(c.xreplace(self._twins) for c in center)
        return default_center(self.problem)

    def _chosen_aspect(self) -> tuple[sp.Expr, ...] | None:
        aspect = self.request.aspect
        if aspect == OPTIMAL:
            others = self.domain.coordinates[1:]
            return (sp.S.One, *(self._free_symbol(f"a_{x}", positive=True) for x in others))
        return aspect and tuple(a.xreplace(self._twins) for a in aspect)

    def _chosen_basis(self, V: sp.Expr) -> Basis:
        """The basis at the power asked for. By default that is ell, unless an element diverges."""

        def basis_at(power: sp.Expr | None) -> Basis:
            family = family_of(self.basis_name, power)
            return Basis(self.H, V, family, self.index, self.indices, self.aspect)

        power = self.request.power
        if isinstance(power, sp.Expr):
            power = power.xreplace(self._twins)
            return basis_at(None if power == self.problem.ell else power)
        if power is None:
            try:
                return basis_at(None)
            except DivergenceAtOrigin:
                if not (self.domain.is_radial and isinstance(self.basis_name, str)):
                    raise
        basis_at(GENERIC_POWER)  # This refuses a singularity that no power tames, as of exp(1/r).
        return basis_at(self._free_symbol("s", real=True))

    def _shell_size(self, index: int) -> int:
        return len(self.family.labels(self.H, index))

    def _requested_level(self) -> int | sp.Symbol:
        """The level that was asked for, or else the lowest that the set holds."""
        if self.request.level is not None:
            return self.request.level
        return self.first_level(min(self.request.indices or (0,)))

    def _index_and_place(self, level: int) -> tuple[sp.Integer, int]:
        """The level's index, and its place among the levels of that index."""
        if self.domain.is_cartesian:
            index, place = 0, level
            while place >= (size := self._shell_size(index)) > 0:
                index, place = index + 1, place - size
        else:
            index, place = level, 0
        name = "The level of a variational calculation"
        return sp.Integer(_limits.whole_number(index, name, most=_limits.INDEX)), place

    def _index_set(self) -> tuple[int, ...]:
        """The indices that were given or that the order implies, checked against the level."""
        order, indices, n = self.request.order or 0, self.request.indices, self.index
        if not n.is_Integer:
            if self.domain.is_cartesian:
                raise InputError("A Cartesian problem needs a number for the level.")
            if order or indices:
                raise InputError(f"The level can be the symbol {n} only at order 0. Give a number.")
            return (self.level,)
        if indices is None:
            indices = _nearest_indices(int(n), order, self.index_step)
        if n not in indices:
            raise InputError(
                f"Level {self.level} needs index {n} in the set, which is {list(indices)}. Add it, "
                "or ask for a level that the set holds."
            )
        if len(indices) > 1 and not (self.problem.ell.is_number and self.H.dimension.is_number):
            raise InputError("ell and the dimension can be symbols only at order 0. Give numbers.")
        return indices

    def _indices_in(self, block: SymmetryBlock) -> list[int]:
        """The index of each function of a block. The states of one combination share theirs."""
        if self.basis.is_symbolic:
            return [self.index]
        first_positions = (position for (position, _), *_ in block)
        return [self.basis.states[position].number for position in first_positions]

    def _may_hold_level(self, block: SymmetryBlock) -> bool:
        """Whether the level can be in a block. A Cartesian level's number fixes no symmetry."""
        return self.domain.is_cartesian or self.index in self._indices_in(block)

    def _functions_below_index(self) -> int:
        """How many functions of the level's blocks have a lower index than the level."""
        if self.basis.is_symbolic:
            return self.indices.index(int(self.index)) if len(self.indices) > 1 else 0
        held = (index for block in self.level_blocks for index in self._indices_in(block))
        return sum(1 for index in held if index < self.index)


def _nearest_indices(n: int, order: int, step: int) -> tuple[int, ...]:
    """The ``order + 1`` indices of n's class that are nearest to n. A tie goes to the lower."""
    reach = order * step
    nearby = [index for index in range(n - reach, n + reach + 1, step) if index >= 0]
    nearby.sort(key=lambda index: (abs(index - n), index))
    return tuple(sorted(nearby[: order + 1]))
