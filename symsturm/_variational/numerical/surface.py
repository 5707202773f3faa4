"""A level's energy as a function of where the basis sits, its lengths and its power of r."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_mat, ctx

from symsturm._balls.eigen import Eigenpair, Pencil, eigenpair
from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._bases.choice import family_of
from symsturm._bases.family import Family, Shape
from symsturm._elements.matrices import Basis
from symsturm._elements.placed import PlacedIntegrals, RoundedShapes, placed_integrals
from symsturm._precision import to_rational
from symsturm._variational.numerical.branch import weights_of
from symsturm._variational.numerical.pencils import between_states, distinct_shapes
from symsturm._variational.symmetry_blocks import SymmetryBlock
from symsturm._variational.trial_space import GENERIC_POWER, TrialSpace


class Placement(NamedTuple):
    """Values for all that can be varied in a basis."""

    lengths: tuple[arb, ...]  # L along each axis
    center: tuple[arb, ...]
    power: arb | None  # of r, in a radial problem


class SurfacePoint(NamedTuple):
    """The level at one placement."""

    energy: arb
    kinetic_energy: arb  # of one function: the scale against which energies are measured
    block: int
    weights: list[arb]  # of the functions of that block


class Surface:
    """The root of the secular equation that is the level's, at any placement of the basis."""

    def __init__(self, space: TrialSpace) -> None:
        self.space, problem = space, space.problem
        self.is_radial = problem.domain.is_radial
        family = family_of(space.basis_name, GENERIC_POWER if self.is_radial else None)
        basis = Basis(space.H, problem.V, family, space.index, space.indices)
        self.blocks: Sequence[SymmetryBlock] = space.level_blocks
        if self.is_radial:
            self.blocks = [tuple(((i, 1),) for i in range(basis.size))]

        self._shapes, places = distinct_shapes([state.shapes for state in basis.states])
        integrals = functools.cache(lambda axis, rule: placed_integrals(rule, self._shapes[axis]))
        self._terms = [
            (ball_function(coefficient), [integrals(*pair) for pair in enumerate(rules)])
            for coefficient, rules in basis.integrands
        ]
        self._product = functools.partial(between_states, places=places)
        self._kinetic_strength = ball_function(problem.kinetic)
        self._rounded = functools.lru_cache(maxsize=8)(self._new_rounded_shapes)
        self._latest: dict[int, Eigenpair] = {}  # by rank, as the guess for the next placement

    def family_at(self, power: arb | None) -> Family:
        return family_of(self.space.basis_name, None if power is None else to_rational(power))

    def own_shape(self, power: arb | None) -> Shape:
        """Along the first axis, the shape of a function that has the level's index."""
        family, H = self.family_at(power), self.space.H
        return family._shapes(H, family.labels(H, int(self.space.index))[0])[0]

    def unit(self, power: arb | None) -> arb:
        """calE L^2, with its sign."""
        scale = self.family_at(power).energy_scale(self.space.H, self.space.index)
        return to_ball(sp.S(scale)) * self._kinetic_strength()

    def at(self, placement: Placement, rank: int | None = None) -> SurfacePoint | None:
        """The level at the precision in force; None if that is too low or an element diverges.

        With ``rank`` it is another root, which has that many below it.
        """
        power = None if placement.power is None else to_rational(placement.power)
        axes = self._rounded(power, ctx.prec)
        overlaps = [axis.overlap for axis in axes]
        T = self._product(overlaps)
        K = arb_mat(T.nrows(), T.ncols())
        for i, (axis, L) in enumerate(zip(axes, placement.lengths, strict=True)):
            laplacian = self._product([*overlaps[:i], axis.laplacian, *overlaps[i + 1 :]])
            K += laplacian * (self._kinetic_strength() / (L * L))

        @functools.cache
        def along(axis: int, integrals: PlacedIntegrals) -> arb_mat:
            return integrals(axes[axis], placement.lengths[axis], placement.center[axis])

        H = K
        for coefficient, factors in self._terms:
            H = H + self._product([along(*pair) for pair in enumerate(factors)]) * coefficient()
        return self._root(H, K, T, self.space.rank if rank is None else rank)

    def _root(self, H: arb_mat, K: arb_mat, T: arb_mat, rank: int) -> SurfacePoint | None:
        pencils = []
        for block in self.blocks:
            Z = arb_mat(T.nrows(), len(block))  # from the block's functions to the bare states
            for column, combination in enumerate(block):
                for row, weight in combination:
                    Z[row, column] = weight * T[row, row].rsqrt()
            in_block, kinetic, overlap = (Z.transpose() * M * Z for M in (H, K, T))
            inverse = overlap.solve(arb_mat(len(block), len(block), 1), nonstop=True)
            # No slope is asked for. The kinetic matrix stands in its place, as a scale.
            pencils.append(Pencil(in_block, kinetic, overlap, inverse))
            if not pencils[-1].is_finite():
                return None

        scale = pencils[0].slope[0, 0].mid()
        if (pair := eigenpair(pencils, rank, scale, self._latest.get(rank))) is None:
            return None
        self._latest[rank] = pair
        return SurfacePoint(pair.value, scale, pair.block, weights_of(pair, pencils[pair.block]))

    def _new_rounded_shapes(self, power: sp.Rational | None, bits: int) -> list[RoundedShapes]:
        """``bits`` is the precision in force, as a key for the cache."""
        space, shapes = self.space, self._shapes
        if power is not None:
            family = family_of(space.basis_name, power)
            shapes = [[family._shapes(space.H, index)[0] for index in space.indices]]
        along = zip(shapes, space.domain.axes, strict=True)
        return [RoundedShapes(*pair, int(space.problem.ell)) for pair in along]
