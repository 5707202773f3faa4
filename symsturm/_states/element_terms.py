"""<bra|operator|ket> between true states, written exactly as integrals over shared pieces."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import to_ball
from symsturm._certified.chain import ChainPiece
from symsturm._certified.cuts import compare, cut
from symsturm._certified.eigenvalue import Eigenvalue
from symsturm._certified.equation import boundable, constant_term, seen_from
from symsturm._errors import LimitError
from symsturm._exact.delicate import protected, substituted
from symsturm._exact.signs import sign_of
from symsturm._problem.breakpoints import breakpoints
from symsturm._problem.domain import Condition, Domain, End
from symsturm._problem.problem import Problem
from symsturm._problem.stretches import Stretch
from symsturm._states.ambiguous_ends import check_walls
from symsturm._states.integrals import PieceIntegral
from symsturm._states.levels import Level, center_of, shared_cuts
from symsturm._states.operator_function import OperatorFunction, is_plain_polynomial
from symsturm._states.operators import Operator
from symsturm._states.ring_parity import (
    even_middle,
    parity_of_function,
    parity_of_state,
    relative_sign,
)
from symsturm._states.wave import Wave


class ElementTerms:
    """An element as the sum of three kinds of terms, between the levels ``bra`` and ``ket``.

    - the ``integrals``, each with its weight;
    - u_a u_b at the positions of the ``deltas``, times their strengths;
    - <bra|ket> times ``overlap_weight``. It is 1 in a mean, and else the sum of ``overlaps``.
    """

    def __init__(self, bra: Eigenvalue, operator: Operator, ket: Eigenvalue) -> None:
        first, problem = bra.hamiltonian._problem, ket.hamiltonian._problem
        domain, x = problem.domain, problem.domain.x
        self.operator, is_one_problem = operator, first == problem
        self.is_mean = is_one_problem and bra.level == ket.level
        whole = replace(problem, V=_function_on_ket(operator, problem))
        check_walls(first.domain, operator, whole)
        f = boundable(whole.V_without_deltas, x)

        centers = center_of(first), center_of(problem)
        center = centers[0] if None not in centers and compare(*centers) == 0 else None
        self._ring_middle = even_middle(first, problem)

        # States of one problem are orthonormal, so a constant needs no integral.
        about = self._ring_middle if center is None else center
        self._constant = _constant_part(f, x, about) if is_one_problem else sp.S.Zero
        self._function = f = f - self._constant

        points = [*_breaks(f, domain), *(at for at, _ in whole.deltas)]
        if center is not None:  # Each is mirrored into the right half.
            points = [center + (at - center) * compare(at, center) for at in points]
        cuts = shared_cuts([first, problem], points, center)
        self.bra, self.ket = Level(bra, cuts, center), Level(ket, cuts, center)
        self._mirror_sign = self.bra.mirror_sign * self.ket.mirror_sign  # of u_a u_b

        self.integrals = list(self._with_function(f))
        derivative_vanishes = self.is_mean and not domain.is_radial and _has_no_flux(domain)
        if not derivative_vanishes:
            self.integrals += self._with_derivative(operator.derivative)
        needs_overlap = operator.laplacian != 0 and not is_one_problem
        self.overlaps = list(self._with_function(sp.S.One)) if needs_overlap else []
        self.deltas = self._deltas_on_chain(whole)

    def overlap_weight(self, bits: int) -> arb:
        """The constant of the operator, with the ket's energy that p^2 brings."""
        weight, laplacian = to_ball(self._constant), self.operator.laplacian
        if laplacian != 0:
            weight -= to_ball(laplacian / self.ket.problem.kinetic) * self.ket.energy(bits)
        return weight

    def is_odd_on_ring(self, bra: Wave, ket: Wave, bits: int) -> bool:
        """Whether every integrand changes its sign under the reflection of an even ring."""
        if (middle := self._ring_middle) is None:
            return False
        parities: set[int | None] = {-1} if self.operator.derivative != 0 else set()
        if self._function != 0:
            parities.add(parity_of_function(self._function, self.ket.problem.domain.x, middle))
        if self.overlaps:
            parities.add(1)
        a = parity_of_state(self.bra, bra, middle, bits)
        b = parity_of_state(self.ket, ket, middle, bits)
        return a is not None and b is not None and parities == {-a * b}

    def _shared_pieces(self) -> Iterator[tuple[int, int, ChainPiece]]:
        """The pieces on which both states live, with their numbers in the bra and in the ket."""
        for j, piece in enumerate(self.bra.chain.pieces):
            for k, other in enumerate(self.ket.chain.pieces):
                is_alike = (piece.direction, piece.is_middle) == (other.direction, other.is_middle)
                if is_alike and compare(piece.anchor, other.anchor) == 0:
                    if compare(piece.near, other.near) or compare(piece.far, other.far):
                        raise LimitError("The two domains name one point in two ways. Use one.")
                    yield j, k, piece

    def _with_function(self, f: sp.Expr) -> Iterator[PieceIntegral]:
        """The integral of f u_a u_b, piece by piece."""
        for j, k, piece in self._shared_pieces():
            for local, weight in self._with_mirror_image(f, piece):
                if local == 0:
                    continue
                factor = OperatorFunction(local)
                # A state decays faster than any polynomial grows, so that needs no check.
                if weight or not factor.is_polynomial:
                    yield PieceIntegral(j, k, factor, sp.Integer(weight))

    def _with_mirror_image(self, f: sp.Expr, piece: ChainPiece) -> list[tuple[sp.Expr, int]]:
        """The formulas of f on a piece, and if that is folded on its image, with their weights."""
        domain, center = self.ket.problem.domain, self.ket.center
        here = _on_piece(f, piece, domain)
        if center is None:
            return [(here, 1)]
        there = _on_piece(substituted(f, {domain.x: 2 * center - domain.x}), piece, domain)
        if parity := relative_sign(here, there):
            return [(here, 1 + parity * self._mirror_sign)]
        return [(here, 1), (there, self._mirror_sign)]

    def _with_derivative(self, weight: sp.Expr) -> list[PieceIntegral]:
        """The integral of weight u_a du_b/dx, piece by piece."""
        if self.ket.center is not None:
            weight *= 1 - self._mirror_sign
        pieces = self._shared_pieces() if weight != 0 else ()
        return [PieceIntegral(j, k, None, weight * piece.direction) for j, k, piece in pieces]

    def _deltas_on_chain(self, whole: Problem) -> dict[sp.Expr, sp.Expr]:
        """The strength at each position. On a folded chain, mirror images are added up."""
        center = self.ket.center
        strengths: dict[sp.Expr, sp.Expr] = {}
        for position, strength in whole.deltas:
            if center is not None and compare(position, center) < 0:
                position, strength = protected(2 * center - position), strength * self._mirror_sign
            strengths[position] = strengths.get(position, sp.S.Zero) + strength
        return strengths


def _function_on_ket(operator: Operator, ket: Problem) -> sp.Expr:
    """The function by which an operator multiplies the ket's u, apart from its energy."""
    # On the ket, -Laplacian is (E - V) / kinetic.
    per_potential = operator.laplacian / ket.kinetic
    f = operator.function + sp.Add(*(per_potential * V for V in sp.Add.make_args(ket.V)))
    # The derivative acts on R, not on u.
    return f - operator.derivative * ket.domain.measure_power / (2 * ket.domain.x)


def _constant_part(f: sp.Expr, x: sp.Symbol, center: sp.Expr | None) -> sp.Expr:
    """The constant in f. About a centre it is taken so that x leaves the odd x - center."""
    if center is None:
        return constant_term(f, x)
    terms = (term for term in sp.Add.make_args(f) if is_plain_polynomial(term, x))
    return protected(substituted(sp.Add(*terms), {x: center}))


def _breaks(f: sp.Expr, domain: Domain) -> list[sp.Expr]:
    """The points inside at which f is known not to be smooth. Cells close in on any others."""
    return [point for point in breakpoints(f, domain).points if not point.has(sp.CRootOf)]


def _on_piece(f: sp.Expr, piece: ChainPiece, domain: Domain) -> sp.Expr:
    """The formula that f has on one piece, in that piece's own coordinate."""
    left, right = (
        End(at, Condition.DECAY) if at.is_infinite else End.wall(at) for at in piece.x_ends
    )
    first, *others = cut(Stretch(domain.between(left, right), f), [])
    return seen_from(f if others else first.formula, domain.x, piece.anchor, piece.direction)


def _has_no_flux(domain: Domain) -> bool:
    """Whether u^2 is the same at both ends, so that the mean of d/dx vanishes."""
    return all(end.robin is None or sign_of(end.robin.b) == 0 for end in domain.ends)
