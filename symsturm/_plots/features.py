"""What a curve of the potential cannot show: walls, the ends of a ring, and deltas."""

from collections.abc import Callable
from typing import Any

from symsturm._exact.signs import sign_of
from symsturm._plots.labels import label_of
from symsturm._problem.center import deltas_inside
from symsturm._problem.domain import End
from symsturm._problem.problem import Problem

_WALL_THICKNESS = 0.04  # of the picture's width
_WALL_STYLE = {"facecolor": "0.9", "edgecolor": "0.3", "zorder": 3}  # over the curves
_HATCHES = {"Dirichlet": "////", "Neumann": "----", "Robin": "xxxx"}


def anchors(problem: Problem) -> list[float]:
    """The points that can bind a state below the potential: attractive deltas and Robin walls."""
    points = [at for at, strength in deltas_inside(problem) if sign_of(strength) == -1]
    for wall, side in problem.domain.edges:
        if wall.robin is not None and sign_of(wall.robin.a * wall.robin.b) == side:
            points.append(wall.position)
    return list(map(float, points))


def draw_ends(problem: Problem, ax: Any) -> None:
    """Shade each wall that the picture reaches, or mark the ends of a ring, and widen it to fit."""
    limits = list(ax.get_xlim())
    margin = _WALL_THICKNESS * (limits[1] - limits[0])
    labelled = set()
    for end, side in problem.domain.edges:
        k, at = 0 if side > 0 else 1, float(end.position)
        if abs(at - limits[k]) > margin:
            continue
        limits[k] = at - side * margin
        kind = _kind(end)
        label = f"{kind} ends" if problem.domain.is_ring else f"{kind} wall"
        legend = {} if kind in labelled else {"label": label}
        labelled.add(kind)
        if problem.domain.is_ring:
            ax.axvline(at, color="0.4", linestyle=":", **legend)
        else:
            ax.axvspan(at, limits[k], hatch=_HATCHES[kind], **_WALL_STYLE, **legend)
    ax.set_xlim(*limits)


def _kind(end: End) -> str:
    """The name of the condition at a wall, or at the end of a ring."""
    if end.robin is None:
        return end.condition.name.lower()
    return "Dirichlet" if end.robin.b == 0 else "Neumann" if end.robin.a == 0 else "Robin"


def draw_deltas(problem: Problem, V: Callable[[float], float], ax: Any) -> None:
    """Draw each delta as an arrow from the potential to the frame, with its strength beside it."""
    (low, high), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    for position, strength in deltas_inside(problem):
        if not low < (at := float(position)) < high:
            continue
        points_up = sign_of(strength) == 1
        tip, foot = top if points_up else bottom, min(top, max(bottom, V(at)))
        arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 1.5, "shrinkA": 0}
        ax.annotate("", (at, tip), (at, foot), arrowprops=arrow, annotation_clip=False)
        ax.annotate(
            label_of(strength),
            (at, tip),
            (6, -4 if points_up else 4),
            textcoords="offset points",
            va="top" if points_up else "bottom",
            fontsize="small",
        )
