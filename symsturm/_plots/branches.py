"""The picture of a derivation: each root E of the secular equation against calE."""

import contextlib
import math
from typing import Any

import sympy as sp

from symsturm._certified.eigenvalue import eigenvalue
from symsturm._errors import InputError, NoSolutionError
from symsturm._plots.canvas import finish, new_axes
from symsturm._plots.curves import PLOTTED_DIGITS, midpoints
from symsturm._plots.labels import energy_axis
from symsturm._precision import guarded
from symsturm._variational.derivation import Derivation, approximate, derive

_SAMPLES = 120  # of calE; each costs a diagonalisation
_ROUGH_DIGITS = 6  # of a minimum that only says where the picture lies
_MARGIN = 5  # the picture reaches this factor beyond the outermost minimum on each side


@guarded
def plot_branches(derivation: Derivation, ax: Any = None) -> Any:
    """Draw every root E of the secular equation against calE, with minima and true levels."""
    H = derivation.hamiltonian
    H._require_numbers()
    if not isinstance(derivation.level, int):
        raise InputError(f"A plot needs a number for the level, not {derivation.level}.")
    derivation = _at_best_placement(derivation)
    optima = _optimal_sturmian_energies(derivation)
    sign = math.copysign(1, optima[0])  # the axis is logarithmic, so it shows abs(calE)
    low, high = min(map(abs, optima)) / _MARGIN, max(map(abs, optima)) * _MARGIN
    sizes = [low * (high / low) ** t for t in midpoints(0, 1, _SAMPLES)]
    short_decimals = [sp.Rational(f"{sign * size:.6e}") for size in sizes]
    rows = [derivation.energies(calE, digits=PLOTTED_DIGITS) for calE in short_decimals]
    branches = [[float(E) for E in branch] for branch in zip(*rows, strict=True)]
    ax = new_axes(ax)
    _draw_branches(sizes, branches, ax)
    shown = [min(branch) for branch in branches]
    with contextlib.suppress(NoSolutionError):
        best = derivation.solve(PLOTTED_DIGITS)
        place = abs(float(best.sturmian_energy)), float(best.energy)
        ax.plot(*place, "o", color="C3", label=f"minimum taken for level {derivation.level}")
        shown.append(place[1])
    shown += _draw_true_levels(derivation, ax)
    # The branches rise steeply on both sides, so the height is set by what lies near the minima.
    top = max(shown) if len(branches) > 1 else min(branches[0][0], branches[0][-1])
    spread = top - min(shown)
    ax.set(xscale="log", xlim=(low, high))
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    if spread > 0:
        ax.set_ylim(min(shown) - 0.15 * spread, max(shown) + 0.6 * spread)
    across = r"$\mathcal{E}$" if sign > 0 else r"$-\mathcal{E}$"
    return finish(ax, H, energy_axis(across, H), energy_axis("$E$", H))


def _draw_branches(sizes: list[float], branches: list[list[float]], ax: Any) -> None:
    """Draw each branch against the size of calE, with a ring about each of its minima."""
    minima = []
    for rank, branch in enumerate(branches):
        ax.plot(sizes, branch, color="C0", label=None if rank else "branches")
        for k in range(1, len(branch) - 1):
            if branch[k - 1] > branch[k] < branch[k + 1]:
                minima.append((sizes[k], branch[k]))
    ax.plot(*zip(*minima, strict=True), "o", color="C0", mfc="white", label="minima")


def _draw_true_levels(derivation: Derivation, ax: Any) -> list[float]:
    """Draw a line for the true level of each index that has one, and return their energies."""
    H = derivation.hamiltonian
    if H._problem.domain.is_cartesian:
        return []
    energies = []
    for level in derivation.indices:
        with contextlib.suppress(NoSolutionError):
            energies.append(float(eigenvalue(H, level, digits=PLOTTED_DIGITS).energy))
    for rank, energy in enumerate(energies):
        label = None if rank else "true levels"
        ax.axhline(energy, color="0.3", linestyle="--", linewidth=0.8, label=label)
    return energies


def _at_best_placement(derivation: Derivation) -> Derivation:
    """The derivation with calE as its only parameter: whatever else is freed is at its optimum."""
    space = derivation._space
    if not (space.freed or space.basis.is_symbolic):
        return derivation
    best = derivation.solve(PLOTTED_DIGITS)

    def decimal(value: sp.Expr) -> sp.Expr:
        return sp.Rational(str(value.evalf(PLOTTED_DIGITS)))

    return derive(
        best.hamiltonian,
        best.level,
        indices=best.indices,
        basis=best.basis,
        center=tuple(map(decimal, best._center_point)),
        power=None if best.power is None else decimal(best.power),
        aspect=best.aspect and tuple(map(decimal, best.aspect)),
    )


def _optimal_sturmian_energies(derivation: Derivation) -> list[float]:
    """The calE of each minimum, and of each level taken alone: what the picture should hold."""
    optima = []
    with contextlib.suppress(NoSolutionError):
        optima += [
            float(minimum.sturmian_energy) for minimum in derivation.solve(_ROUGH_DIGITS).minima
        ]
    H = derivation.hamiltonian
    options: dict[str, Any] = {"basis": derivation.basis, "center": derivation.center}
    options |= {"power": derivation._own_power, "aspect": derivation.aspect}
    for level in derivation.indices if not H._problem.domain.is_cartesian else (0,):
        with contextlib.suppress(NoSolutionError):
            optima.append(
                float(approximate(H, level, digits=_ROUGH_DIGITS, **options).sturmian_energy)
            )
    if not optima:
        raise NoSolutionError("No branch has a minimum to show. Try another basis or index set.")
    return optima
