"""Tables of true eigenvalues, over levels and parameters."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from symsturm._errors import InputError
from symsturm._files.disk import as_path
from symsturm._sweeps.run import Run
from symsturm._tables.table import Table


def eigenvalues(
    H: object,
    levels: Iterable[int] | str = "all",
    *,
    below: object = None,
    mean: object = None,
    digits: int = 30,
    sweep: Mapping[Any, Iterable[Any]] | None = None,
    executor: Executor | None = None,
    output: str | os.PathLike[str] | None = None,
    keep_going: bool = False,
) -> Table:
    """A table of true eigenvalues, each as ``eigenvalue`` gives it.

    Parameters
    ----------
    H : Hamiltonian, str or sympy.Expr
    levels : iterable of int, or "all"
        "all" is every level below the threshold. If they have no end, ``below`` is needed.
    below : number or quantity, optional
        Only the levels strictly under this energy are taken.
    mean : operator or list of operators, optional
        Each, such as "x^2", adds its mean as a column "<x^2>", as ``expectation`` gives it.
    digits : int
    sweep : dict, optional
        A list of values for each parameter, or for ``hbar``, ``ell`` or ``dimension``. There is
        a row for every combination, and in it for every level.
    executor : concurrent.futures.Executor, optional
        Where the rows are computed. They are the same on any executor.
    output : str or path, optional
        A file to export to as rows are finished. The same call again computes only the rest.
    keep_going : bool
        Whether a row that fails is left empty, with its reason. By default its error is raised.

    Returns
    -------
    Table
        With the swept parameters, ``level``, ``energy``, ``interval`` and ``certified``. With
        "all" or ``below``, its ``complete`` says whether it is proved that no level is left out.

    Examples
    --------
    >>> table = eigenvalues("p^2 + g x^4", [0, 1], digits=10, sweep={"g": [1, 8]})
    >>> table.column("energy")
    (1.060362090, 3.799673030, 2.120724181, 7.599346060)
    """
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    if hasattr(executor, "get_executor"):
        raise InputError("executor is a Dask client. Pass client.get_executor() instead.")
    file = None
    if output is not None:
        from symsturm._files.export import format_of  # Files load on first use.

        file = as_path(output), format_of(as_path(output))
    return Run(H, levels, digits, sweep, below, mean).fill(executor, file, keep_going)
