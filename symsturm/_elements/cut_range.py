"""Cut the range of a quadrature, so that no kink or narrow feature of V falls between nodes."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx

from symsturm._balls.analytic import Analytic
from symsturm._balls.costly_roots import log_size
from symsturm._balls.evaluate import BallFunction, ball_function, to_ball
from symsturm._balls.functions import FUNCTIONS
from symsturm._balls.intervals import Interval
from symsturm._balls.nodes import Cut, Panel
from symsturm._elements.moments import LengthAndCenter
from symsturm._errors import LimitError
from symsturm._exact.delicate import substituted
from symsturm._limits import QUADRATURE_CUTS
from symsturm._precision import precision, sharp_ball
from symsturm._problem.breakpoints import breakpoints
from symsturm._problem.domain import Domain
from symsturm._problem.landmarks import constant_octaves, has_only_numbers, landmarks
from symsturm._problem.located_zeros import LocatedZeros

# The weight's rounding near a cut is measured against its size at this offset, in units of a panel.
_TYPICAL_OFFSET = 0.0137
_FORMULA_BITS = 12  # what the formula of V may lose, out of the rounding bits of a quadrature
_KEPT_PANELS = 12
# Beyond the outer cuts, nodes lie evenly in log x over at most about this many octaves below L.
_EVEN_OCTAVES = 48
_FINEST_OCTAVES = 400  # no quadrature settles on a narrower spike
# A gentle function grows by less than this factor off the axis. A peak that could hide between
# two nodes would grow by far more.
_GENTLE_GROWTH = 1000


class _Landmark(NamedTuple):
    """A point at which the range is cut, and V as a function of the offset from it."""

    position: BallFunction
    V: BallFunction


class CutRange:
    """The panels of an axis for one V.

    If the line ``is_folded``, its right half stands for both, with V doubled. With ``moves``, the
    shapes may be centred at any point of the line.
    """

    def __init__(self, V: sp.Expr, axis: Domain, *, is_folded: bool, moves: bool) -> None:
        self._V, self._axis, self._moves = V, axis, moves
        self._has_left_half = axis.is_whole_line and not is_folded
        self._is_folded = is_folded
        self._points = landmarks(V, axis)
        #: The logarithm of the narrowest width that the constants in V can give a spike at a cut.
        self.log_finest = -min(constant_octaves(V), _FINEST_OCTAVES) * math.log(2)
        found = breakpoints(V, axis)
        self._lattices = found.lattices
        self._unsolved = [
            LocatedZeros(f, axis.x) for f in found.unsolved if has_only_numbers(f, axis.x)
        ]
        # One panel needs less than half the nodes of two or three.
        self._is_gentle = (
            not moves
            and found.all_points in ([], [0])
            and _is_gentle_at(V, axis.x, [point for point in self._points if point != 0])
        )
        self._landmark = functools.cache(self._compile_landmark)
        self._panels: dict[tuple, Panel] = {}  # the one used last comes last

    def is_one_panel(self, L: arb) -> bool:
        """Whether the centre is the only cut that shapes of this length need."""
        # Where the outer scale exceeds 1, the nodes lie further apart than _is_gentle_at assumes.
        return self._is_gentle and _scale_octave(L) <= 0

    def even_panel(self, scale: arb) -> Panel:
        """That one panel, with nodes that lie evenly in log x from a little above ``scale``."""
        weight = functools.partial(_potential_near_cut, self._landmark(sp.S.Zero).V, arb(1))
        sides = (1, -1) if self._has_left_half else (1,)
        return Panel.evenly_beyond(Cut(arb(0), weight), sides, scale)

    def _compile_landmark(self, point: sp.Expr) -> _Landmark:
        offset = sp.Dummy("u", real=True)
        shifted = substituted(self._V, {self._axis.x: point + offset})
        V = ball_function(shifted, offset)
        return _Landmark(ball_function(point), (lambda at: 2 * V(at)) if self._is_folded else V)

    def _repeated_kinks(self, distance: arb) -> Iterator[_Landmark]:
        """The breakpoints up to a distance from 0, of the kinds that may go on without end."""
        sides = (1, -1) if self._has_left_half else (1,)
        for first, spacing in self._lattices:
            for side in sides:
                for k in itertools.count(0 if side > 0 else -1, side):
                    if side * (to_ball(first) + k * to_ball(spacing)) > distance:
                        break
                    yield self._landmark(first + k * spacing)
        for zeros, side in itertools.product(self._unsolved, sides):
            for position in zeros.within(distance, side):
                if not abs(position()) > distance:
                    yield _Landmark(position, functools.partial(self._beside, position))

    def _beside(self, position: BallFunction, offset: arb) -> arb:
        return self._landmark(sp.S.Zero).V(position() + offset)

    def _cuts(self, place: LengthAndCenter, reach: arb) -> list[Cut]:
        """The distinct landmarks and kinks within ``reach`` of the centre, ascending."""
        L, center = place
        marks = list(map(self._landmark, [sp.S.Zero] if self.is_one_panel(L) else self._points))
        if self._lattices or self._unsolved:
            kinks = self._repeated_kinks(reach + abs(center))
            marks += itertools.islice(kinks, QUADRATURE_CUTS)
            if next(kinks, None) is not None:
                raise LimitError(
                    f"The matrix elements of {self._V} could not be integrated: it has more kinks "
                    f"or jumps within reach of the basis than the limit of {QUADRATURE_CUTS}. Use "
                    "eigenvalue for the true level."
                )
        found = [Cut(position(), V) for position, V in marks]
        found = [cut for cut in found if not abs(cut.position - center) > reach]
        if not self._has_left_half:
            found = [cut for cut in found if not cut.position < 0]
        if self._moves and not any(abs(cut.position - center) < L for cut in found):
            # A round number, so that the nodes stay while the centre moves a little.
            spacing = arb(2) ** (_octave(L) - 1)
            near = ((center / spacing + 0.5).mid().floor() * spacing).mid()
            found.append(Cut(near, functools.partial(self._beside, lambda: near)))

        cuts: list[Cut] = []
        for cut in sorted(found, key=lambda cut: cut.position.mid()):
            if not (cuts and cut.position.overlaps(cuts[-1].position)):
                cuts.append(cut)
        return cuts

    def panels(self, place: LengthAndCenter, reach: arb) -> Iterator[Panel]:
        """The panels between and beyond the cuts in reach. Those of recent calls are used again."""
        cuts, octave = self._cuts(place, reach), _scale_octave(place.L)
        scale = arb(2) ** octave

        def name(cut: Cut) -> tuple:
            return ctx.prec, cut.position.mid().man_exp()

        def careful(cut: Cut, unit: arb) -> Cut:
            return Cut(cut.position, functools.partial(_potential_near_cut, cut.weight, unit))

        for left, right in itertools.pairwise(cuts):
            length = right.position - left.position
            panel = Panel.between(careful(left, length), careful(right, length))
            yield self._kept((name(left), name(right)), panel)
        ends: list[tuple[Cut, tuple[int, ...]]] = [(cuts[-1], (1,))]
        if self._has_left_half:
            is_mirrored = len(cuts) == 1 and not self._moves  # The one cut is then the centre.
            ends = [(cuts[0], (1, -1))] if is_mirrored else [*ends, (cuts[0], (-1,))]
        for cut, sides in ends:
            panel = Panel.beyond(careful(cut, scale), sides, scale)
            yield self._kept((name(cut), sides, octave), panel)

    def _kept(self, name: tuple, unused: Panel) -> Panel:
        """The panel that is kept under this name, or else the unused one, which is then kept."""
        self._panels[name] = panel = self._panels.pop(name, unused)
        if len(self._panels) > _KEPT_PANELS:
            del self._panels[next(iter(self._panels))]
        return panel


def _octave(length: arb) -> int:
    """The floor of the binary logarithm."""
    return math.floor(log_size(length) / math.log(2))


def _scale_octave(L: arb) -> int:
    """The octave of the scale of the rule beyond the outer cuts, which lies below L.

    It moves in steps of four, so that many lengths share their nodes. The scale stays at 1 while L
    grows, since V may have its structure there.
    """
    octave = _octave(L)
    return 4 * (min(octave, max(0, octave - _EVEN_OCTAVES)) // 4)


def _is_gentle_at(V: sp.Expr, x: sp.Symbol, points: list[sp.Expr]) -> bool:
    """True only if nodes that spread from 0 resolve V at each point, which then needs no cut.

    V must be proved analytic, and of moderate size, in a disc of two spacings of the nodes.
    """
    if not points:
        return True
    if any(call.has(x) and call.func not in FUNCTIONS for call in V.atoms(sp.Function)):
        return False
    continued, on_axis = Analytic(V, x), ball_function(V, x)

    def is_gentle(point: arb) -> bool:
        # At the coarsest step that can settle, 1/8, the spacing is about this radius over 2. The
        # logarithm is for a point below the scale 1, where the nodes thin out in log x.
        radius = (abs(point) * (1.5 + max(0, -log_size(point))) / 4).mid()
        signs = continued.signs(Interval(point - radius, point + radius))
        bound = None if signs is None else continued.bound(point, radius, signs)
        sizes = (abs(on_axis(point + k * radius)) for k in (-1, 0, 1))
        return bound is not None and any(bound < _GENTLE_GROWTH * size for size in sizes)

    with precision(128):
        return all(is_gentle(to_ball(point)) for point in points)


def _potential_near_cut(V: BallFunction, unit: arb, at: arb) -> arb:
    """V at an offset from a cut, with more bits where its formula cancels, as it may near one."""
    wanted = ctx.prec - _FORMULA_BITS
    value = V(at)
    if value.rel_accuracy_bits() >= wanted:
        return value
    # A node counts in proportion to its offset, so next to a kink few digits of V matter.
    typical = abs(V((unit * _TYPICAL_OFFSET).mid() * at.sgn())) * _TYPICAL_OFFSET
    if value.rad() * abs(at / unit) < typical * arb(2) ** -wanted:
        return value
    mantissa, exponent = at.man_exp()
    octaves = min(abs(int(exponent) + mantissa.bit_length()), 64 * ctx.prec)
    # This much covers terms that cancel up to the sixth order in the offset.
    return sharp_ball(lambda: V(at), wanted, [2 * ctx.prec + 6 * octaves])
