"""A table of results: a frozen sequence of rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, overload

import sympy as sp

from symsturm._errors import InputError
from symsturm._mapping import FrozenMapping
from symsturm._parse.unit_names import units_in
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.writer import HamiltonianWriter
from symsturm._tables.headings import energy_latex
from symsturm._tables.mean_columns import detail_of, is_mean, mean_heading
from symsturm._typeset.blocks import (
    Block,
    Cell,
    Formula,
    Grid,
    Hint,
    Math,
    Part,
    Shown,
    Text,
    in_terminal_only,
)
from symsturm._typeset.display import Displayable
from symsturm._typeset.inline import inline
from symsturm._typeset.long_numbers import printable
from symsturm._typeset.medium import TEXT
from symsturm._typeset.messages import as_statement
from symsturm._typeset.names import Names
from symsturm._typeset.picture import picture
from symsturm.abc import calE

_HEADINGS = {"is_upper_bound": "upper bound", "sturmian_energy": calE, "dimension": "dimension"}


class Empty(NamedTuple):
    """A cell without a value, and why. A row that is built with it gives ``None`` there."""

    reason: str


class Row(FrozenMapping[str]):
    """A read-only mapping from column name to value. ``reasons`` says why a cell is ``None``."""

    __slots__ = ()

    def __getitem__(self, column: str) -> Any:
        cell = self._items[column]
        return None if isinstance(cell, Empty) else cell

    def __repr__(self) -> str:
        return repr({column: printable(cell) for column, cell in self.items()})

    @property
    def reasons(self) -> dict[str, str]:
        """Why each empty cell is empty, by column."""
        return {name: cell.reason for name, cell in self._items.items() if isinstance(cell, Empty)}


@dataclass(frozen=True, repr=False)
class Table(Displayable, Sequence[Row]):
    """A sequence of rows, each a mapping from column name to value.

    Attributes
    ----------
    title : str
        The caption, as plain text.
    hamiltonian : Hamiltonian or None
    rows : tuple of mappings
        All with the same columns. An empty cell is ``None``, and ``row.reasons`` says why.
    notes : tuple of str
        Plain text, shown under the table.
    key_columns : int
        How many leading columns identify a row.
    digits : int or None
        How many significant digits were asked for.
    complete : bool or None
        For all levels, or those below an energy: whether it is proved that none is left out.

    Examples
    --------
    >>> table = Table("Two rows", None, [{"level": 0, "energy": 1}, {"level": 1, "energy": 3}])
    >>> table[1]["energy"], table.column("level")
    (3, (0, 1))
    """

    title: str
    hamiltonian: Hamiltonian | None
    rows: Sequence[Any]
    notes: Sequence[str] = ()
    key_columns: int = 1
    digits: int | None = field(default=None, kw_only=True)
    complete: bool | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        rows = tuple(row if isinstance(row, Row) else Row(row) for row in self.rows)
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "notes", tuple(self.notes))
        if any(tuple(row) != self.columns for row in rows):
            raise InputError("Every row of a table must have the same columns, in the same order.")

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns."""
        return tuple(self.rows[0]) if self.rows else ()

    def column(self, name: str) -> tuple[Any, ...]:
        """The values in one column."""
        if name not in self.columns:
            raise InputError(f"There is no column {name}. There are {', '.join(self.columns)}.")
        return tuple(row[name] for row in self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> Self: ...

    def __getitem__(self, index: int | slice) -> Row | Self:
        if isinstance(index, slice):
            rows = self.rows[index]
            if self.complete is None or len(rows) == len(self):
                return replace(self, rows=rows)
            notes = [note for note in self.notes if "proved complete" not in note]
            return replace(self, rows=rows, notes=notes, complete=None)
        return self.rows[index]

    def plot(self, ax: Any = None) -> Any:
        """Draw the levels in their well, or against a swept parameter, and return the axes."""
        return picture(self, ax)

    def _title(self) -> str:
        return self.title

    def _shown_columns(self) -> tuple[str, ...]:
        """The columns to print. Intervals go only into CSV and JSON."""
        return tuple(name for name in self.columns if name != "interval" and self._is_shown(name))

    def _is_shown(self, column: str) -> bool:
        """The notes give a mean's unit, and say that it is certified unless a column says no."""
        detail = detail_of(column)
        return detail is None or (detail == "certified" and False in self.column(column))

    def _heading(self, column: str) -> Cell:
        """What is printed above a column: the symbol of a parameter, else its name."""
        if column in _HEADINGS:
            return _HEADINGS[column]
        return self.hamiltonian.parameters.get(column, column) if self.hamiltonian else column

    def _cell(self, row: Row, column: str) -> Cell:
        """What is printed for a value."""
        value = row[column]
        if "certified" in (column, detail_of(column)) and value is False:
            return "converged, not proved"
        if self.hamiltonian and isinstance(value, sp.Expr) and units_in(value):
            quantity = HamiltonianWriter(self.hamiltonian._source).quantity(value)
            return Math(inline(value, TEXT), quantity.latex, is_ours=False)
        return sp.Tuple(*value) if isinstance(value, tuple) else value

    def _page_heading(self, column: str, names: Names) -> Cell:
        """What stands above a column on a page."""
        if self.hamiltonian is None or column in self.hamiltonian.parameters:
            return self._heading(column)
        if is_mean(column):
            return mean_heading(column, self.hamiltonian, names)
        symbols = {"level": names.latex("n"), "energy": energy_latex(names), "ell": r"\ell"}
        return Math(column, symbols[column]) if column in symbols else self._heading(column)

    def _legend(self, names: Names) -> list[Part]:
        """The sentences of the caption that explain the headings."""
        if "sturmian_energy" in self.columns:
            return [calE, " is the Sturmian energy."]
        return []

    def _attached_columns(self) -> tuple[str, ...]:
        """The columns that a page keeps beside the one before them."""
        return ()

    def _problem_blocks(self) -> list[Block]:
        return self.hamiltonian._formula_blocks() if self.hamiltonian else []

    def _caption(self, names: Names) -> Text | None:
        """The title, the Hamiltonian, the meaning of the headings, and the notes."""
        problem = self._problem_blocks()
        formulas = [block for block in problem if isinstance(block, Formula)]
        opening: list[Part] = [self.title.rstrip(".")] if self.title else []
        for formula in formulas:
            opening += [", for " if opening else "For ", formula]
        sentences = [
            [*opening, "."] if opening else [],
            *(block.parts for block in problem if isinstance(block, Text)),
            self._legend(names),
            *([note] for note in self._caption_notes()),
        ]
        parts = [part for sentence in sentences if sentence for part in (" ", *sentence)]
        return Text(*parts[1:]) if parts else None

    def _caption_notes(self) -> Sequence[str]:
        """The notes that the legend leaves to be said."""
        if "certified" in self.columns and "certified" not in self._page_columns():
            return ["Every energy shown is certified.", *self.notes]
        return self.notes

    def _page_columns(self) -> tuple[str, ...]:
        """The columns on a page, where a note can say that every energy is certified."""
        is_noted = "certified" in self.columns and any("certified" in note for note in self.notes)
        is_needless = is_noted and False not in self.column("certified")
        return tuple(c for c in self._shown_columns() if not (is_needless and c == "certified"))

    def _grid(
        self, columns: Sequence[str], headings: Iterable[Cell], marks: dict[str, str]
    ) -> Grid:
        """Some columns, in which an empty cell shows the mark that ``marks`` has for its reason."""

        def cells(row: Row) -> Iterable[Cell]:
            reasons = row.reasons
            return (marks[reasons[c]] if c in reasons else self._cell(row, c) for c in columns)

        rows = tuple(tuple(cells(row)) for row in self.rows)
        return Grid(tuple(headings), rows, self.key_columns)

    def _blocks(self) -> list[Block]:
        marks: dict[str, str] = {}  # of the footnotes, by the reason that each gives
        for row in self.rows:
            for reason in row.reasons.values():
                marks.setdefault(reason, f"({_letters(len(marks))})")
        problem = self._problem_blocks()
        if not (columns := self._shown_columns()):
            return [*problem, *map(Text, self.notes)]
        grid = self._grid(columns, map(self._heading, columns), marks)
        return [
            *map(in_terminal_only, problem),
            replace(grid, shown=Shown.TERMINAL),
            *(Hint(f"{mark} {reason}") for reason, mark in marks.items()),
            *map(Hint, self.notes),
            self._page_grid(marks),
        ]

    def _page_grid(self, marks: dict[str, str]) -> Grid:
        """The table as a page has it: under a caption, with symbols for headings."""
        names, columns = Names(self._user_symbols()), self._page_columns()
        grid = self._grid(columns, (self._page_heading(c, names) for c in columns), marks)
        return replace(
            grid,
            attached=tuple(k for k, c in enumerate(columns) if c in self._attached_columns()),
            caption=self._caption(names),
            notes=tuple(
                Text(f"{mark} ", as_statement(reason) or "The method does not apply.")
                for reason, mark in marks.items()
            ),
            shown=Shown.ON_PAGES,
        )


def _letters(number: int) -> str:
    """The mark of a footnote, which cannot be taken for a value: a, b, ..., z, aa, ab, ..."""
    rest, last = divmod(number, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("a") + last)
