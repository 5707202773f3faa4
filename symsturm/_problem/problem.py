"""A Hamiltonian as the solvers see it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from symsturm._balls.pieces import without_deltas
from symsturm._problem.domain import Domain


class Delta(NamedTuple):
    """The term strength * delta(x - position) of a potential."""

    position: sp.Expr
    strength: sp.Expr


def delta_position(spike: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The c of DiracDelta(x - c), which SymPy may have written as DiracDelta(c - x)."""
    (offset,) = spike.args
    return -offset.xreplace({x: sp.S.Zero}) / offset.diff(x)


@dataclass(frozen=True)
class Problem:
    """The operator -kinetic * Laplacian + V on a domain, at the angular momentum ``ell``.

    This is the whole interface between a ``Hamiltonian`` and the code that computes with it. It
    holds no text and nothing of how the user wrote the problem: ``V`` is in the coordinates of
    ``symsturm.abc``. A delta function is a term of its own, a constant times DiracDelta(x - c).
    """

    kinetic: sp.Expr  # hbar^2/(2 mass)
    V: sp.Expr
    domain: Domain
    ell: sp.Expr
    #: The user's symbol for x, if it has another name. Only messages use it.
    own_coordinate: sp.Symbol | None = field(default=None, compare=False)

    def shown(self, expr: sp.Expr) -> sp.Expr:
        """An expression in the user's coordinate, for a message."""
        return expr.xreplace({self.domain.x: self.own_coordinate}) if self.own_coordinate else expr

    def place(self, point: sp.Expr) -> str:
        """A value of the coordinate, for a message."""
        return f"{self.shown(self.domain.x)} = {point}"

    @property
    def deltas(self) -> list[Delta]:
        """The terms of ``V`` that are delta functions."""
        found = []
        for term in sp.Add.make_args(self.V):
            strength, spike = term.as_independent(sp.DiracDelta, as_Add=False)
            if isinstance(spike, sp.DiracDelta):
                found.append(Delta(delta_position(spike, self.domain.x), strength))
        return found

    @property
    def V_without_deltas(self) -> sp.Expr:
        return without_deltas(self.V)

    @property
    def bessel_order(self) -> sp.Expr:
        """The nu of a radial problem, whose free solutions go as r^(1/2 + nu) in one dimension."""
        return self.ell + self.domain.dimension / 2 - 1

    @property
    def centrifugal_strength(self) -> sp.Expr:
        """The coefficient of kinetic/r^2 in the equation for r^((d - 1)/2) R; 0 if not radial."""
        if not self.domain.is_radial:
            return sp.S.Zero
        return sp.factor(self.bessel_order**2 - sp.Rational(1, 4))

    @property
    def effective_potential(self) -> sp.Expr:
        """The potential of the equivalent problem in one dimension, with any centrifugal term."""
        if not self.domain.is_radial:
            return self.V
        return self.V + self.kinetic * self.centrifugal_strength / self.domain.x**2
