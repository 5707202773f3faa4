"""<bra|operator|ket> between true states, as a sum of integrals over shared pieces."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from flint import arb

from symsturm._balls.dyadic import two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ZERO
from symsturm._certified.cells import Cell
from symsturm._certified.chain import ChainPiece
from symsturm._certified.cuts import compare, cut
from symsturm._certified.eigenvalue import Eigenvalue
from symsturm._certified.ends import Unresolved
from symsturm._certified.equation import boundable, constant_term, seen_from
from symsturm._errors import LimitError, NoSolutionError
from symsturm._exact.delicate import expanded, protected, substituted
from symsturm._exact.signs import sign_of
from symsturm._precision import to_float
from symsturm._problem.breakpoints import breakpoints
from symsturm._problem.domain import Condition, Domain, End
from symsturm._problem.stretches import Stretch
from symsturm._states.ambiguous_ends import check_walls
from symsturm._states.integrals import Divergent, PatchIntegrals, PieceIntegral
from symsturm._states.levels import Level, center_of, shared_cuts
from symsturm._states.operator_function import OperatorFunction, is_plain_polynomial
from symsturm._states.operators import Operator
from symsturm._states.points import place_of
from symsturm._states.refinement import SummedBall, refined
from symsturm._states.ring_parity import even_middle, parity_of_function, parity_of_state
from symsturm._states.state_mesh import Reach
from symsturm._states.wave import InsideOrigin, Wave

_FADED_BITS = 24  # Of the spare bits, the part that has faded may use up these.
_MOST_DEEPENINGS = 6  # The next would be past the limit on cells.
_MOST_NARROWINGS = 8  # of the cell at a singular end; each at least doubles its octaves


def element(bra: Eigenvalue, operator: Operator, ket: Eigenvalue, digits: int) -> SummedBall:
    """The element between two states in the same kind of coordinate."""
    return refined(_TrueElement(bra, operator, ket).estimate, digits, "The element")


class _TrueElement:
    """The parts of one element, and what has been learnt of how far its states are needed."""

    def __init__(self, bra: Eigenvalue, operator: Operator, ket: Eigenvalue) -> None:
        first, problem = bra.hamiltonian._problem, ket.hamiltonian._problem
        domain, x = problem.domain, problem.domain.x
        # On the ket, -Laplacian is (E - V) / kinetic.
        self._laplacian, per_energy = operator.laplacian, -operator.laplacian / problem.kinetic
        f = operator.function - sp.Add(*(per_energy * V for V in sp.Add.make_args(problem.V)))
        f -= operator.derivative * domain.measure_power / (2 * x)  # It acts on R, not on u.
        whole = replace(problem, V=f)
        check_walls(first.domain, operator, whole)
        f = boundable(whole.V_without_deltas, x)

        centers = center_of(first), center_of(problem)
        center = centers[0] if None not in centers and compare(*centers) == 0 else None
        self._middle = even_middle(first, problem)

        # States of one problem are orthonormal, so a constant needs no integral.
        self._is_one_problem = first == problem
        self._is_mean = self._is_one_problem and bra.level == ket.level
        about = self._middle if center is None else center
        self._constant = _constant_part(f, x, about) if self._is_one_problem else sp.S.Zero
        f -= self._constant

        features = [*_breaks(f, domain), *(at for at, _ in whole.deltas)]
        if center is not None:
            features = [center + (at - center) * compare(at, center) for at in features]
        cuts = shared_cuts([first, problem], features, center)
        self._bra, self._ket = Level(bra, cuts, center), Level(ket, cuts, center)

        self._parts = list(self._with_function(f))
        if not (self._is_mean and not domain.is_radial and _has_no_flux(domain)):
            self._parts += self._with_derivative(operator.derivative)
        needs_overlap = per_energy != 0 and not self._is_one_problem
        self._overlap = list(self._with_function(sp.S.One)) if needs_overlap else []
        self._deltas: dict[sp.Expr, sp.Expr] = {}
        for position, strength in whole.deltas:
            if center is not None and compare(position, center) < 0:
                position = protected(2 * center - position)
                strength *= self._bra.mirror_sign * self._ket.mirror_sign
            self._deltas[position] = self._deltas.get(position, sp.S.Zero) + strength
        self._function, self._has_derivative = f, operator.derivative != 0
        self._deepenings = 0  # how often the depth to which the states are followed is tripled
        self._octaves = 0  # by which the cells at singular ends are narrowed

    def _shared_pieces(self) -> Iterator[tuple[int, int, ChainPiece]]:
        for j, piece in enumerate(self._bra.chain.pieces):
            for k, other in enumerate(self._ket.chain.pieces):
                is_alike = (piece.direction, piece.is_middle) == (other.direction, other.is_middle)
                if is_alike and compare(piece.anchor, other.anchor) == 0:
                    if compare(piece.near, other.near) or compare(piece.far, other.far):
                        raise LimitError("The two domains name one point in two ways. Use one.")
                    yield j, k, piece

    def _with_function(self, f: sp.Expr) -> Iterator[PieceIntegral]:
        """The parts of the integral of f u_a u_b. On a folded chain each piece has two."""
        domain, center = self._ket.problem.domain, self._ket.center
        sign = self._bra.mirror_sign * self._ket.mirror_sign
        for j, k, piece in self._shared_pieces():
            terms = [(_on_piece(f, piece, domain), 1)]
            if center is not None:
                mirrored = substituted(f, {domain.x: 2 * center - domain.x})
                here, there = terms[0][0], _on_piece(mirrored, piece, domain)
                parity = next((s for s in (1, -1) if expanded(here - s * there) == 0), None)
                terms = [(here, 1 + parity * sign)] if parity else [(here, 1), (there, sign)]
            for local, weight in terms:
                # A state decays faster than any polynomial grows, so that needs no check.
                if local != 0 and (weight or not OperatorFunction(local).is_polynomial):
                    yield PieceIntegral(j, k, OperatorFunction(local), sp.Integer(weight))

    def _with_derivative(self, weight: sp.Expr) -> list[PieceIntegral]:
        if self._ket.center is not None:
            weight *= 1 - self._bra.mirror_sign * self._ket.mirror_sign
        pieces = self._shared_pieces() if weight != 0 else ()
        return [PieceIntegral(j, k, None, weight * piece.direction) for j, k, piece in pieces]

    def estimate(self, bits: int) -> SummedBall:
        found = self._deep_enough(bits)
        if found.is_proved:
            return found
        in_wider_box, _ = self._within_reach(bits, box_doublings=1)
        return found._replace(ball=found.ball.union(in_wider_box.ball))

    def _deep_enough(self, bits: int) -> SummedBall:
        """An estimate for which the states are followed as far under barriers as they count."""
        found, faded = self._within_reach(bits)
        while self._deepenings < _MOST_DEEPENINGS:
            if faded <= found.scale * two_to(_FADED_BITS - bits):
                break
            self._deepenings += 1
            before = faded
            found, faded = self._within_reach(bits)
            if before / 2 < faded < 2 * before:  # Depth is not what it lacks.
                self._deepenings -= 1
                break
        return found

    def _within_reach(self, bits: int, box_doublings: int = 0) -> tuple[SummedBall, arb]:
        for _ in range(_MOST_NARROWINGS):
            try:
                return self._sum(*self._waves(bits, box_doublings), bits)
            except InsideOrigin as error:
                self._octaves += max(error.octaves, self._octaves + 2)
            except Divergent as error:
                raise self._refusal(error) from None
        raise Unresolved

    def _sum(self, bra: Wave, ket: Wave, bits: int) -> tuple[SummedBall, arb]:
        """The element, and the part of its error from where a state is only bounded."""
        parts = [*self._parts, *self._overlap]
        if self._is_odd_on_ring(bra, ket, bits):
            parts = [part._replace(weight=sp.S.Zero) for part in parts]
        per_overlap = to_ball(self._constant)
        if self._laplacian != 0:
            per_overlap -= to_ball(self._laplacian / self._ket.problem.kinetic) * self._ket.energy(
                bits
            )
        weights = [to_ball(part.weight) for part in parts]
        weights[len(self._parts) :] = [w * per_overlap for w in weights[len(self._parts) :]]

        quadrature = PatchIntegrals(bra, ket, bits)
        terms = list(zip(weights, quadrature.integrals(parts), strict=True))
        for position, strength in self._deltas.items():
            a, b = place_of(self._bra, position), place_of(self._ket, position)
            if a is not None and b is not None and sign_of(strength) != 0:
                terms.append((to_ball(strength), quadrature.at_point(a, b)))
        total = sum((weight * value for weight, value in terms), ZERO)
        largest_weight = max((abs(weight.mid()) for weight, _ in terms), default=ZERO)
        scale = quadrature.scale * largest_weight
        if self._is_mean:
            total += per_overlap
            scale += abs(to_ball(self._laplacian)) / _extent(ket) ** 2
        is_proved = self._bra.is_proved(bits) and self._ket.is_proved(bits)
        return SummedBall(total, scale, is_proved), quadrature.faded * largest_weight

    def _is_odd_on_ring(self, bra: Wave, ket: Wave, bits: int) -> bool:
        """Whether every integrand changes its sign under the reflection of an even ring."""
        if (middle := self._middle) is None:
            return False
        parities = {-1} if self._has_derivative else set()
        if self._function != 0:
            parities.add(
                parity_of_function(self._function, self._ket.problem.domain.x, middle) or 0
            )
        if self._overlap:
            parities.add(1)
        a = parity_of_state(self._bra, bra, middle, bits)
        b = parity_of_state(self._ket, ket, middle, bits)
        return a is not None and b is not None and parities == {-a * b}

    def _waves(self, bits: int, box_doublings: int) -> tuple[Wave, Wave]:
        """The two states, with the same cell at a singular end that they share."""
        levels = [self._bra] if self._is_mean else [self._bra, self._ket]
        levels = [replace(level, box_doublings=box_doublings) for level in levels]
        own = [level.origin_stops(bits) for level in levels]
        left, right = (max(stops.get(side, 0) for stops in own) for side in (-1, 1))
        # In a mean the state counts squared. Beside another it may count alone.
        depth = (bits // 2 + 8 if self._is_mean else bits) * 3**self._deepenings
        reach = Reach(bits, depth, origin_stops=(left + self._octaves, right + self._octaves))
        if self._deepenings > 1 and any(p.factor and p.factor.grows_fast for p in self._parts):
            reach = reach._replace(fades_in_tails=False)
        waves = [level.wave(reach) for level in levels]
        return waves[0], waves[-1]

    def _refusal(self, error: Divergent) -> Exception:
        piece, problem = self._bra.chain.pieces[error.part.bra_piece], self._ket.problem
        if not error.r.is_finite():
            where = "far out"
        elif error.r.is_zero():
            where = f"at {problem.place(piece.anchor)}"
        else:
            x = to_ball(piece.anchor) + piece.direction * error.r
            where = f"near {problem.place(to_float(x, 6))}"
        if error.is_sure:
            return NoSolutionError(f"The integral diverges {where}, so the element has no value.")
        return LimitError(
            f"The integral could not be shown to converge {where}, and may diverge. Check that the "
            "operator is real there, and write it without terms that cancel."
        )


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
    ends = [protected(piece.anchor + piece.direction * r) for r in (piece.near, piece.far)]
    left, right = (End(at, Condition.DECAY) if at.is_infinite else End.wall(at) for at in ends)
    first, *others = cut(Stretch(domain.between(*(left, right)[:: piece.direction]), f), [])
    return seen_from(f if others else first.formula, domain.x, piece.anchor, piece.direction)


def _extent(wave: Wave) -> arb:
    """About the length on which a state lives."""
    steps = wave.mesh.steps
    return sum((step.cell.width for step in steps if isinstance(step.cell, Cell)), ZERO)


def _has_no_flux(domain: Domain) -> bool:
    """Whether u^2 is the same at both ends, so that the mean of d/dx vanishes."""
    return all(end.robin is None or sign_of(end.robin.b) == 0 for end in domain.ends)
