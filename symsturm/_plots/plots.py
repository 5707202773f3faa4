"""Which picture each kind of result gets."""

from collections.abc import Iterable
from typing import Any

from symsturm._errors import InputError
from symsturm._plots.branches import plot_branches
from symsturm._plots.levels import plot_plane, plot_well, state_of
from symsturm._plots.tables import plot_errors, plot_table
from symsturm._precision import guarded
from symsturm._tables.compare import Comparison
from symsturm._tables.table import Table
from symsturm._variational.derivation import Derivation


def draw(result: object, ax: Any) -> Any:
    """What a result's ``plot`` method does."""
    if isinstance(result, Derivation):
        return plot_branches(result, ax)
    if isinstance(result, Comparison):
        return plot_errors(result, ax)
    if isinstance(result, Table):
        return plot_table(result, ax)
    return plot_levels([result], ax)


@guarded
def plot_levels(results: Iterable[Any], ax: Any = None) -> Any:
    """Draw a potential with some of its levels and their wavefunctions.

    Parameters
    ----------
    results : iterable of Approximation or Eigenvalue
        All of one Hamiltonian. True levels are drawn solid, and approximations dashed.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from symsturm import approximate, eigenvalue
    >>> ax = plot_levels([eigenvalue("p^2 + x^4", 0), approximate("p^2 + x^4", 1)])
    >>> ax.get_xlabel()
    '$x$'
    """
    results = list(results)
    if not all(hasattr(result, "level") and hasattr(result, "energy") for result in results):
        raise InputError("plot_levels takes a list of results of approximate or eigenvalue.")
    if len({result.hamiltonian for result in results}) != 1:
        raise InputError("plot_levels needs one or more results, all of the same Hamiltonian.")
    H = results[0].hamiltonian
    if H._problem.domain.is_cartesian:
        if results[1:]:
            raise InputError("A Cartesian problem is drawn one level at a time.")
        return plot_plane(results[0], ax)
    return plot_well(H, [state_of(result) for result in results], ax)
