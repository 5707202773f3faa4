"""The columns that the mean of an operator adds to a table of true levels.

``_states`` is imported where it is used, so that a table without means does not load it.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from symsturm._errors import InputError, SymsturmError
from symsturm._parse.marks import with_carets
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._typeset.blocks import Math
from symsturm._typeset.names import Names

if TYPE_CHECKING:
    from symsturm._states.value import Value


class Mean(NamedTuple):
    """An operator, and the name of its column, such as <x^2>. A log knows its rows by that."""

    operator: object
    name: str
    has_unit: bool

    @property
    def columns(self) -> tuple[str, ...]:
        endings = ("", "_interval", "_certified", *(["_unit"] if self.has_unit else []))
        return tuple(self.name + ending for ending in endings)

    def cells(self, found: "Value") -> tuple[Any, ...]:
        cells = found.value, found.interval, found.certified, found.unit or ""
        return cells[: len(self.columns)]


def checked_means(H: Hamiltonian, mean: object) -> tuple[Mean, ...]:
    """The means for None, one operator or several. Each is taken once."""
    if mean is None:
        return ()
    from symsturm._states.operators import read_operator

    operators = mean if isinstance(mean, Iterable) and not isinstance(mean, str) else [mean]
    means = {}
    for operator in operators:
        if H._problem.domain.is_cartesian:
            raise InputError("True states have one coordinate, so this Hamiltonian has no means.")
        read_operator(operator, H)  # A slip shows before any level is computed.
        name = f"<{' '.join(with_carets(operator).split())}>"
        means[name] = Mean(operator, name, H.units is not None)
    return tuple(means.values())


def mean_notes(means: Sequence[Mean], rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """What a table says of its means in place of the columns that it does not print."""
    notes = []
    proofs = {row[f"{mean.name}_certified"] for mean in means for row in rows}
    if True in proofs:
        notes.append(f"Every mean is certified{', unless it is marked' * (False in proofs)}.")
    for mean in means:
        for unit in sorted({row.get(f"{mean.name}_unit") or "" for row in rows} - {""}):
            notes.append(f"The mean of {mean.name[1:-1]} is in {unit}.")
    return notes


def is_mean(column: str) -> bool:
    """Whether a column holds the values of a mean."""
    return column.startswith("<") and column.endswith(">")


def detail_of(column: str) -> str | None:
    """What a column says of a mean before it: "interval", "certified" or "unit"."""
    name, _, detail = column.rpartition("_")
    return detail if is_mean(name) else None


def mean_heading(column: str, H: Hamiltonian, names: Names) -> Math | str:
    """What stands above a mean on a page."""
    from symsturm._states.notation import bra_ket
    from symsturm._states.operators import read_operator

    try:
        operator = read_operator(column[1:-1], H).typed
    except SymsturmError:
        return column
    level = names.latex("n")
    return Math(column, bra_ket(level, operator, level, H, False).latex, is_ours=False)
