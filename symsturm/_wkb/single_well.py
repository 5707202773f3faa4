"""Solve the WKB condition numerically, at energies at which the allowed region is one interval."""

import functools
import math
from collections.abc import Callable, Iterator

import sympy as sp
from flint import arb, ctx

from symsturm._balls.evaluate import to_ball
from symsturm._balls.roots import refine, span
from symsturm._errors import NoSolutionError
from symsturm._precision import bits_for, precision, to_float, with_more_bits
from symsturm._problem.breakpoints import breakpoints, is_smooth_between
from symsturm._problem.landmarks import landmarks, located_breakpoints, working_bits
from symsturm._problem.problem import Problem
from symsturm._wkb.action import PhaseIntegral
from symsturm._wkb.allowed_region import AllowedRegion
from symsturm._wkb.walls import (
    TURNING_PHASE,
    order_refused_at_wall,
)
from symsturm.abc import E

_ROUGH_BITS = 24  # enough to tell on which side of the level an energy lies


def wkb_energy(problem: Problem, level: int, order: int, digits: int) -> sp.Float:
    """The root of the WKB condition, to ``digits`` significant digits."""
    condition = _Quantisation(problem, level, order)
    bits = bits_for(digits) + 8
    with precision(condition.guard_bits + _ROUGH_BITS):
        low, high = condition.bracket()
        first_size = abs(low).max(abs(high))
        # An energy of exactly 0 never gains a right digit. One this small is taken for 0.
        negligible = (high - condition.region.floor) * arb(2) ** -(2 * bits)

    def narrow() -> sp.Float | None:
        nonlocal low, high
        # ``refine`` counts bits from the size of the bracket's ends, which shrinks near E = 0.
        shrinkage = first_size / abs(low).max(abs(high))
        gained = int(float(shrinkage.log()) / math.log(2))
        wanted = ctx.prec - condition.guard_bits - gained
        root = refine(functools.partial(condition.mismatch, order=order), low, high, wanted)
        condition.check_no_step_turns(root.mid())
        if root.rel_accuracy_bits() >= bits - 4:
            return to_float(root, digits)
        if abs(root) < negligible:
            return sp.Float(0, digits)
        low, high = root.mid() - 4 * root.rad(), root.mid() + 4 * root.rad()
        return None

    return with_more_bits(narrow, (condition.guard_bits + stage for stage in _stages(bits)))


def _stages(bits: int) -> Iterator[int]:
    """Cheap stages up to ``bits``, then more without end, which only an energy near 0 needs."""
    stage = _ROUGH_BITS // 2
    while True:
        stage = min(4 * stage, bits) if stage < bits else 2 * stage + 8
        yield stage


class _Quantisation:
    """The WKB condition for one level: on the line, or in Langer's variable u = log r."""

    def __init__(self, problem: Problem, level: int, order: int) -> None:
        self.domain, self.level, self.order = problem.domain, level, order
        domain, V, K = problem.domain, problem.V_without_deltas, problem.kinetic
        x = domain.x
        if domain.is_radial:
            V += K * (problem.centrifugal_strength + sp.Rational(1, 4)) / x**2
            u = sp.Dummy("u", real=True)
            self.phase = PhaseIntegral((x**2 * (E - V) / K).xreplace({x: sp.exp(u)}), u)
        else:
            self.phase = PhaseIntegral((E - V) / K, x)
        self.breakpoints = breakpoints(V, domain)
        self.has_kinks = bool(self.breakpoints.points or located_breakpoints(V, domain))
        self.guard_bits = working_bits(sp.Tuple(V, *(end.position for end in domain.ends)))
        with precision(2 * self.guard_bits):
            self.region = AllowedRegion(V, K, domain)
            self.landmarks = landmarks(V, domain)

    def check_no_step_turns(self, energy: arb) -> None:
        """Refuse an energy at which a step turns the particle back, with a phase of its own."""
        if self.region.is_turned_by_step(energy):
            raise NoSolutionError(
                f"Near level {self.level} a step of the potential turns the particle back, "
                "and WKB has no fixed phase for that. Use eigenvalue."
            )

    def mismatch(self, energy: arb, order: int) -> arb:
        """The phase at ``energy``, less the level's pi (n + 1/2), or what walls make of that."""
        bits = max(ctx.prec - self.guard_bits, _ROUGH_BITS) + 24
        # Panels are halved many times towards a kink, and their nodes must stay apart from it.
        with precision(self.guard_bits + (3 if self.has_kinks else 1) * bits):
            (a, left), (b, right) = (self.region.end_of_motion(energy, side) for side in (-1, 1))
            if order and (left or right):
                raise order_refused_at_wall()
            phases = sum(wall.phase if wall else float(TURNING_PHASE) for wall in (left, right))
            # Order 0 needs no such proof: its panels close in on a kink that nobody listed.
            if order and not is_smooth_between(self.breakpoints, self.domain, a, b):
                raise NoSolutionError(
                    "First-order WKB needs a potential that is smooth between its turning points. "
                    "Use order 0."
                )
            points = self._panel_edges(a, b, energy)
            return self.phase(energy, points, order, bits) - arb.pi() * (self.level + phases)

    def _panel_edges(self, a: arb, b: arb, energy: arb) -> list[arb]:
        """The ends of the motion and the features between them, in the variable of the integral."""
        inner = [at for at in map(to_ball, self.landmarks) if a < at < b]
        marks, same_point = [a, *inner, b], (b - a) * 1e-15  # a minimum is often a landmark too
        for minimum in self.region.minima_below(energy):
            if all(abs(minimum - mark) > same_point for mark in marks):
                inner.append(minimum)
        points = [a, *sorted(inner, key=arb.mid), b]
        return [at.log() for at in points] if self.domain.is_radial else points

    def bracket(self) -> tuple[arb, arb]:
        """Two energies about the level; at order 1, those reached from the root of order 0."""
        zeroth, first = (functools.partial(self.mismatch, order=order) for order in (0, 1))
        for low, high in self.region.windows():
            height = (self.region.energy_scale * (self.level + 1)).min((high - low) / 2)
            ends = _walk(zeroth, (low + height).mid(), low, high)
            # Without a root of order 0, any of order 1 is due to the correction's divergence.
            if ends and self.order:
                # The correction is small, so start close to that root and take short steps.
                bits = 12 + max(0, span(*ends).rel_accuracy_bits())
                ends = _walk(first, refine(zeroth, *ends, bits).mid(), low, high, step=2.0**-6)
            if ends:
                return ends
        raise NoSolutionError(self._why_no_root())

    def _why_no_root(self) -> str:
        region, level = self.region, self.level
        windows = region.windows()
        if region.threshold.is_finite() and windows and windows[-1][1] == region.threshold:
            middle = ((windows[-1][0] + region.threshold) / 2).mid()
            if not region.barriers or self.mismatch(middle, 0) < 0:
                return (
                    f"WKB puts level {level} past the threshold of the "
                    f"continuum, {to_float(region.threshold, 6)}. Ask for a lower level."
                )
        if region.barriers:
            return (
                f"WKB needs a single well, but near the energy of level {level} the potential has "
                "a barrier between two wells. Use eigenvalue, or a level above the barrier."
            )
        if region.walls and not self.order:
            return (
                f"The WKB condition has no root for level {level}, which lies too near the height "
                "of the potential at a wall. Use eigenvalue."
            )
        return f"The WKB condition of order {self.order} has no root for level {level}."


def _walk(
    f: Callable[[arb], arb], start: arb, low: arb, high: arb, step: float = 1
) -> tuple[arb, arb] | None:
    """Move from ``start`` towards ``low`` or ``high`` until ``f`` rises through 0.

    A step multiplies the ratio of the distances to the two ends by about 2^step, so it never
    leaves the window. The steps double, and the last comes within about 2^-64 of an end.
    """
    here, value = start, f(start)
    if value.contains(0):  # the root itself, as for the oscillator
        here = (start - (start - low) * step / 3).mid()
        value = f(here)
    upward = value < 0
    while step <= 32:
        ratio = (here - low) / (high - here if high.is_finite() else 1)
        ratio *= arb(2.03) ** (step if upward else -step)  # with 2, a step may land on the root
        height = (high - low) * ratio / (1 + ratio) if high.is_finite() else ratio
        there = (low + height).mid()
        value = f(there)
        if upward and value > 0:
            return here, there
        if not upward and value < 0:
            return there, here
        if value != 0:
            here = there
        step *= 2
    return None
