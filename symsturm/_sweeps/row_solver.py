"""The work for the rows of a table, in a form that can be sent to other processes."""

import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any, NamedTuple

import sympy as sp

from symsturm._certified.eigenvalue import Eigenvalue, solve_levels
from symsturm._errors import SymsturmError
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._tables.mean_columns import Mean

VALUE_COLUMNS = ("energy", "interval", "certified")

Point = tuple[sp.Expr, ...]  # a value for each swept parameter
Place = tuple[Point, int]  # and a level
# A row's cells, or why there are none. A mean that failed has its error in each of its cells.
Outcome = tuple[Any, ...] | SymsturmError


def failure(error: Exception) -> SymsturmError:
    """Whatever stopped a row, as an error that can be shown and sent between processes."""
    if isinstance(error, SymsturmError):
        return error.with_traceback(None)
    if isinstance(error, BrokenExecutor):
        return SymsturmError(
            "A worker process was killed, perhaps for lack of memory. Try again with fewer."
        )
    fault = SymsturmError(
        f"symsturm failed ({type(error).__name__}: {error}). This is no fault of the input."
    )
    fault.add_note("".join(traceback.format_exception(error)))
    return fault


class RowSolver(NamedTuple):
    """What all rows of a table share. It is sent to other processes."""

    H: Hamiltonian
    swept: tuple[str, ...]
    digits: int
    means: tuple[Mean, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that are computed."""
        return (*VALUE_COLUMNS, *(column for mean in self.means for column in mean.columns))

    def at(self, point: Point) -> Hamiltonian:
        """The Hamiltonian at one point of the sweep."""
        return self.H.subs(dict(zip(self.swept, point, strict=True))) if point else self.H

    def solve(
        self, point: Point, levels: list[int], progress: Callable[[float], None] | None = None
    ) -> Iterator[Outcome]:
        """The outcome for each level in turn. A level that fails does not stop the others."""
        done = 0
        while done < len(levels):
            try:
                for value in solve_levels(self.at(point), levels[done:], self.digits, progress):
                    done += 1
                    yield value.energy, value.interval, value.certified, *self._mean_cells(value)
            except Exception as error:
                done += 1
                yield failure(error)

    def _mean_cells(self, state: Eigenvalue) -> Iterator[Any]:
        for mean in self.means:
            from symsturm._states.value import expectation  # States load on first use.

            try:
                yield from mean.cells(expectation(state, mean.operator))
            except Exception as error:
                yield from [failure(error)] * len(mean.columns)

    def solve_one(self, point: Point, level: int) -> Outcome:
        """The task that an executor runs."""
        return next(self.solve(point, [level]))
