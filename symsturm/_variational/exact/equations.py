"""The steps of method.py, applied to the blocks of one trial space and kept once computed."""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy as sp

from symsturm import _limits
from symsturm._bases.family import Label
from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoSolutionError
from symsturm._exact.forms.simplify import simplified
from symsturm._precision import lazy
from symsturm._variational import method
from symsturm._variational.exact.cross_check import CHECKED_DIGITS
from symsturm._variational.exact.ranked_root import ranked_factor, ranked_root
from symsturm._variational.exact.secular import EXPLICIT_DEGREE, SecularFactor, no_explicit_branch
from symsturm._variational.exact.stationary import StationarityCondition, require_small
from symsturm._variational.solve import solved
from symsturm._variational.symmetry_blocks import SymmetryBlock
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import E, calE


class LevelFactor(NamedTuple):
    """The secular factor that holds the level."""

    factor: SecularFactor
    rank: int | None  # of the level's root in the factor, if that is known


class Equations:
    """The matrices, and the left side of each equation, in the user's symbols.

    ``Derivation`` describes each under the same name.
    """

    def __init__(self, space: TrialSpace) -> None:
        self.space = space
        self._factors_of_block = functools.cache(functools.partial(method.secular_factors, space))
        self.stationarity_of = functools.cache(method.stationarity)

    @property
    def labels(self) -> tuple[Label, ...]:
        return tuple(state.label for state in self.space.basis.states) or self.space.indices

    @lazy
    def overlap_matrix(self) -> sp.ImmutableMatrix:
        return self._matrix(self.space.basis.overlap)

    @lazy
    def kinetic_matrix(self) -> sp.ImmutableMatrix:
        return self._matrix(self.space.basis.kinetic)

    @lazy
    def potential_matrix(self) -> sp.ImmutableMatrix:
        return self._matrix(self.space.basis.potential)

    @lazy
    def secular(self) -> sp.Expr:
        return sp.Mul(*(factor.expr for factor in self._factors(self.space.blocks)))

    @lazy
    def conditions(self) -> tuple[sp.Expr, sp.Expr]:
        # A repeated factor is taken once: the derivative would vanish all along its branches.
        return method.conditions(self.distinct_factors())

    @lazy
    def stationarity(self) -> sp.Expr:
        return sp.Mul(*{condition.polynomial() for condition in self._level_conditions()})

    @lazy
    def branch(self) -> sp.Expr:
        branch = self.own_branch
        if len(self.space.indices) == 1:
            in_size = branch.xreplace({calE: self.space.basis.sign * abs_calE})
            branch = simplified(in_size, abs_calE)
        return self.space.public(branch)

    @lazy
    def own_branch(self) -> sp.Expr:
        """The branch in calE and the space's own symbols."""
        blocks = self.space.level_blocks
        if len(blocks) == 1 and len(blocks[0]) > EXPLICIT_DEGREE:  # before anything is expanded
            raise no_explicit_branch(len(blocks[0]))
        return ranked_root(self._factors(blocks), self.space.rank)

    def energy_polynomial(self) -> sp.Expr:
        """A polynomial in E that vanishes at the optimised energy."""
        return sp.Mul(*{condition.energy_polynomial() for condition in self._level_conditions()})

    def distinct_factors(self) -> list[SecularFactor]:
        """The factors of the whole determinant, each once."""
        by_expr = {factor.expr: factor for factor in self._factors(self.space.blocks)}
        return list(by_expr.values())

    @lazy
    def level_factor(self) -> LevelFactor | None:
        """The factor that holds the level, or None if that cannot be told."""
        space = self.space
        for block in space.level_blocks:
            # A degenerate block that can be expanded may yet split into factors that are small.
            may_split = space.is_degenerate(block) and len(block) <= _limits.DENSE_FUNCTIONS
            if not may_split:
                require_small(len(block))
        factors = self._factors(space.level_blocks)
        if found := ranked_factor(factors, space.rank):
            return LevelFactor(*found)
        if space.H.parameters:
            return None
        return self._factor_at_the_optimum(factors)

    def _factor_at_the_optimum(self, factors: list[SecularFactor]) -> LevelFactor | None:
        """The factor that has a root nearest to the numerical solution, if there is a solution."""
        try:
            solution = solved(self.space, "optimal", CHECKED_DIGITS)
        except NoSolutionError:
            return None
        optimum = {E: solution.energy, calE: solution.sturmian_energy}

        def distance_to_root(factor: SecularFactor) -> sp.Expr:
            newton_step = factor.expr / factor.expr.diff(E)
            return abs(newton_step.evalf(CHECKED_DIGITS, subs=optimum))

        return LevelFactor(min(factors, key=distance_to_root), rank=None)

    def _level_conditions(self) -> Iterable[StationarityCondition]:
        """The condition for the level's factor, or else for each factor that may hold the level."""
        if self.level_factor:
            return [self.stationarity_of(self.level_factor.factor)]
        return map(self.stationarity_of, self._factors(self.space.level_blocks))

    def _factors(self, blocks: Iterable[SymmetryBlock]) -> list[SecularFactor]:
        return [factor for block in blocks for factor in self._factors_of_block(block)]

    def _matrix(self, element: Callable[[int, int], sp.Expr]) -> sp.ImmutableMatrix:
        return self.space.public(self.space.basis.matrix(element))
