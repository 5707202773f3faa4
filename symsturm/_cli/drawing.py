"""The kinds of picture that ``symsturm plot`` draws."""

from typing import Any

from symsturm._certified.eigenvalue import eigenvalue
from symsturm._errors import InputError
from symsturm._files.disk import as_path
from symsturm._plots.canvas import save
from symsturm._plots.curves import PLOTTED_DIGITS
from symsturm._plots.plots import plot_levels
from symsturm._precision import guarded
from symsturm._problem.hamiltonian import as_hamiltonian
from symsturm._tables.compare import compare
from symsturm._variational.derivation import approximate, derive

KINDS = ("branches", "potential", "errors")
_ERROR_METHODS = ("variational:0-5", "common-frequency:0-5", "perturbation:0-5", "wkb:0-1")


@guarded
def draw(
    kind: str, h: object, levels: list[int], path: object, *, methods: object = None, **options: Any
) -> None:
    """Save one picture as ``path``, without opening a window.

    ``options`` are those of ``derive``, and None means unset. ``"branches"`` shows the first
    level's derivation. ``"potential"`` shows the true levels, and approximations too if an option
    is set. ``"errors"`` compares ``methods``.
    """
    H = as_hamiltonian(h)
    options = {name: value for name, value in options.items() if value is not None}
    placement = {name: options[name] for name in ("center", "power", "aspect") if name in options}
    misplaced = options.keys() - placement.keys() if kind == "errors" else methods
    if misplaced:
        raise InputError(
            "The plot of errors takes methods; the others take order, indices or basis."
        )
    with save(as_path(path)) as ax:
        if kind == "branches":
            derive(H, levels[0], **options).plot(ax)
        elif kind == "errors":
            compare(H, levels, methods=methods or _ERROR_METHODS, **placement).plot(ax)
        else:
            has_true_levels = not H._problem.domain.is_cartesian
            results: list[Any] = []
            if has_true_levels:
                results += [eigenvalue(H, k, digits=PLOTTED_DIGITS) for k in levels]
            if options or not has_true_levels:
                results += [approximate(H, k, digits=PLOTTED_DIGITS, **options) for k in levels]
            plot_levels(results, ax)
