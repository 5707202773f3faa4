"""Fill in a table of true levels: which rows are still needed, and what came of each."""

import contextlib
import itertools
import math
import queue
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import TYPE_CHECKING

from symsturm import _limits
from symsturm._certified.census import Census, census
from symsturm._errors import NoSolutionError, SymsturmError
from symsturm._files.disk import is_stream, require_writable, write_atomically
from symsturm._limits import too_large
from symsturm._precision import guarded
from symsturm._problem.as_typed import DEFAULTS, SYMBOLIC
from symsturm._problem.hamiltonian import as_hamiltonian
from symsturm._sweeps.row_solver import Outcome, Place, Point, RowSolver, failure
from symsturm._sweeps.selection import Selection
from symsturm._tables.mean_columns import checked_means, detail_of, is_mean, mean_notes
from symsturm._tables.progress_bar import progress_bar
from symsturm._tables.requests import checked_sweep
from symsturm._tables.table import Empty, Row, Table

if TYPE_CHECKING:
    from symsturm._sweeps.journal import Journal

_IN_FLIGHT = 1024  # rows handed to an executor at a time: enough for a cluster, bounded in memory
_SECONDS_BETWEEN_TICKS = 0.25  # while no row finishes, the progress bar's clock must still run

Outcomes = Generator[tuple[Place, Outcome], None, None]


class Run:
    """One table being filled in."""

    @guarded
    def __init__(
        self,
        H: object,
        levels: object,
        digits: object,
        sweep: object,
        below: object = None,
        mean: object = None,
    ) -> None:
        H, digits = as_hamiltonian(H), _limits.checked_digits(digits)
        self.selection = Selection.of(H, levels, below)
        listed = self.selection.listed or [0]
        self.values = checked_sweep(H, {} if sweep is None else sweep, len(listed))
        # A swept hbar, ell or dimension becomes a symbol, to be replaced like any parameter.
        settings = [name for name in self.values if name in DEFAULTS and name not in H.parameters]
        H = H.subs({name: SYMBOLIC[name] for name in settings})
        H._require_numbers(apart_from=self.values)
        self.solver = RowSolver(H, tuple(self.values), digits, checked_means(H, mean))
        self.size = len(listed) * math.prod(map(len, self.values.values()))
        self._censuses: dict[Point, Census] = {}
        self.rows: dict[Place, Row] = {}
        self.errors: dict[Place, SymsturmError] = {}
        # The lowest level that was not found at each point. None above it is tried.
        self._lowest_missing: dict[Point, int] = {}

    @property
    def _finished(self) -> int:
        """How many rows have a value or an error."""
        return min(len(self.rows) + len(self.errors), self.size)

    def _points(self) -> Iterator[Point]:
        return itertools.product(*self.values.values())

    def _levels(self, point: Point) -> list[int]:
        """The levels at a point. If they could not be counted, the first row says why."""
        if point in self._censuses:
            return self.selection.levels(self._censuses[point])
        listed = self.selection.listed or [0]
        return listed[:1] if self.selection.needs_census else listed

    def _places(self) -> Iterator[Place]:
        return ((point, level) for point in self._points() for level in self._levels(point))

    def _name(self, point: Point) -> str:
        return ", ".join(map("{} = {}".format, self.solver.swept, point))

    @property
    def has_result(self) -> bool:
        """Whether there is anything to show but errors. That there is no level is a result."""
        return bool(self.rows) or not self.errors

    def _is_needed(self, place: Place) -> bool:
        point, level = place
        is_done = place in self.rows or place in self.errors
        return not is_done and level < self._lowest_missing.get(point, level + 1)

    def fill(
        self, executor: Executor | None, output: tuple[Path, str] | None, keep_going: bool
    ) -> Table:
        """Compute the rows that the output file, if there is one, does not have yet."""
        journal = None
        if output:  # Files load on first use.
            from symsturm._files.export import rendered
            from symsturm._sweeps.journal import Journal
        if output and is_stream(output[0]):  # It can be neither read back nor rewritten: no log.
            require_writable(output[0])
        elif output:
            journal = Journal(*output, self.solver.H, self.solver.digits)
        try:
            if self.selection.needs_census:
                self._count_levels(keep_going)
            if journal:
                self._take_over(journal.rows)
            self._compute(executor, journal, keep_going)
            table = self._table()
            if journal and self.has_result:
                journal.finish(table)
            elif output and self.has_result:
                write_atomically(output[0], rendered(table, output[1]))
        except SymsturmError as error:
            error.table = self._table()  # type: ignore[attr-defined]
            raise
        return table

    def _count_levels(self, keep_going: bool) -> None:
        """Find how many levels each point has, and so how long the table is."""
        self.size = 0
        for point in self._points():
            try:
                self._censuses[point] = census(self.solver.at(point), self.selection.below)
            except Exception as error:
                self.errors[point, self._levels(point)[0]] = failure(error)
                if not keep_going:
                    self.raise_first_error()
            self.size += len(self._levels(point))
            if self.size > _limits.TABLE_ROWS:
                raise too_large("The table", _limits.TABLE_ROWS, " rows")

    def _compute(
        self, executor: Executor | None, journal: "Journal | None", keep_going: bool
    ) -> None:
        """Give every row that is still needed a value or an error."""
        with progress_bar(self.size) as show:
            outcomes = self._on_executor(executor, show) if executor else self._in_turn(show)
            try:
                with contextlib.closing(outcomes):
                    for place, outcome in outcomes:
                        self._accept(place, outcome, journal, keep_going)
                        show(self._finished)
            except BaseException:  # Ctrl-C included: leave the file as full as it can be
                if journal:
                    journal.draft(self._table())
                raise

    def _take_over(self, rows: list[Row]) -> None:
        """Use the rows of an earlier run, in whatever order that had its parameters."""
        computed, wanted = self.solver.columns, set(self._places())
        columns = {"level", *self.solver.swept, *computed}
        for row in rows:
            others = set(row) - columns  # It may have more means, but none may be missing.
            if columns <= set(row) and all(is_mean(c) or detail_of(c) for c in others):
                place = tuple(row[name] for name in self.solver.swept), row["level"]
                if place in wanted and place not in self.errors:
                    self.rows[place] = self._row(place, [row[name] for name in computed])

    def _accept(
        self, place: Place, outcome: Outcome, journal: "Journal | None", keep_going: bool
    ) -> None:
        """Keep the row or the error that came of one place in the table."""
        if not isinstance(outcome, SymsturmError):
            errors = [cell for cell in outcome if isinstance(cell, SymsturmError)]
            cells = (
                Empty(str(cell)) if isinstance(cell, SymsturmError) else cell for cell in outcome
            )
            self.rows[place] = self._row(place, cells)
            if errors:  # A mean failed. The row keeps its energy, but is not logged as finished.
                self.errors[place] = errors[0]
                if not keep_going:
                    self.raise_first_error()
            elif journal:
                journal.record(self.rows[place], self._table)
            return
        self.errors[place] = outcome
        if not keep_going:
            self.raise_first_error()
        if isinstance(outcome, NoSolutionError):
            point, level = place
            self._lowest_missing[point] = min(level, self._lowest_missing.get(point, level))

    def raise_first_error(self) -> None:
        """Raise the error of the first row that failed, if any did, and say which that was."""
        for point, level in filter(self.errors.__contains__, self._places()):
            error = self.errors[point, level]
            located = type(error)(f"At {self._name(point)}: {error}") if point else error
            vars(located).update(vars(error))  # such as its notes
            raise located

    def _in_turn(self, show: Callable[[float], None]) -> Outcomes:
        """The missing rows, computed in this process. The levels of a point share their work."""
        for point in self._points():
            levels = sorted(n for n in self._levels(point) if self._is_needed((point, n)))
            before, count = self._finished, len(levels)

            def progress(fraction: float, before: int = before, count: int = count) -> None:
                show(max(before + fraction * count, len(self.rows)))

            outcomes = self.solver.solve(point, levels, progress)
            for level, outcome in zip(levels, outcomes, strict=True):
                yield (point, level), outcome
                if point in self._lowest_missing:
                    break

    def _on_executor(self, executor: Executor, show: Callable[[float], None]) -> Outcomes:
        """The missing rows, one task each, in the order that they finish."""
        waiting: dict[Future[Outcome], Place] = {}
        finished: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        places = filter(self._is_needed, self._places())
        try:
            while True:
                for place in itertools.islice(places, _IN_FLIGHT - len(waiting)):
                    try:
                        future = executor.submit(self.solver.solve_one, *place)
                    except Exception as error:  # as when a killed worker has broken the pool
                        future = Future()
                        future.set_exception(error)
                    waiting[future] = place
                    future.add_done_callback(finished.put)
                    if not finished.empty():  # save that row before submitting more
                        break
                if not waiting:
                    return
                try:
                    future = finished.get(timeout=_SECONDS_BETWEEN_TICKS)
                except queue.Empty:
                    show(self._finished)
                    continue
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = failure(error)
                yield waiting.pop(future), outcome
        finally:
            for future in waiting:
                future.cancel()

    def _row(self, place: Place, cells: Iterable[object]) -> Row:
        point, level = place
        keys = {**dict(zip(self.solver.swept, point, strict=True)), "level": level}
        return Row(keys | dict(zip(self.solver.columns, cells, strict=True)))

    def _empty_row(self, place: Place, reason: str) -> Row:
        return self._row(place, [Empty(reason)] * len(self.solver.columns))

    def _table(self) -> Table:
        """The rows so far. It does not depend on the order in which they were finished."""
        rows = []
        for place in self._places():
            point, level = place
            lowest = self._lowest_missing.get(point, level)
            if level > lowest:
                reason = f"Not computed, since level {lowest} was not found."
                rows.append(self._empty_row(place, reason))
            elif place in self.rows:
                rows.append(self.rows[place])
            elif place in self.errors:
                rows.append(self._empty_row(place, str(self.errors[place])))
        notes = []
        if any(row["certified"] for row in rows):
            notes.append(
                "A certified energy is proved to be less than one unit off in its last digit."
            )
        notes += mean_notes(self.solver.means, rows)
        complete = None
        if len(rows) < self.size:
            notes.append(f"Unfinished: {len(rows)} of {self.size} rows.")
        elif self.selection.needs_census:
            counted = {self._name(point): found for point, found in self._censuses.items()}
            notes += self.selection.notes(counted)
            complete = self.errors.keys() <= self.rows.keys()  # Only means have failed.
            complete &= all(map(self.selection.is_complete, counted.values()))
        H, swept, digits, _ = self.solver
        title = f"True eigenvalues to {digits} digits"
        return Table(title, H, rows, notes, len(swept) + 1, digits=digits, complete=complete)
