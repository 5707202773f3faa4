"""A chain as cells at one precision, and the budget within which a mesh may halve them."""

from flint import arb

from symsturm._certified.cells import Cell, Cells, Kick
from symsturm._certified.ends import Unresolved
from symsturm._limits import MESH_CELLS

#: The links of a chain at one precision.
Links = list[Cells | Kick]


def pieces_of(links: Links) -> list[Cells]:
    return [link for link in links if isinstance(link, Cells)]


def cells_by_link(
    links: Links, left: arb | None = None, right: arb | None = None
) -> list[list[Cell | Kick]]:
    """Each link in the fewest cells, from ``left`` in the first piece to ``right`` in the last."""
    pieces = pieces_of(links)
    found: list[list[Cell | Kick]] = []
    for link in links:
        if isinstance(link, Kick):
            found.append([link])
        else:
            start = left if link is pieces[0] else None
            stop = right if link is pieces[-1] else None
            found.append([*link.between(start, stop)])
    return found


class CellBudget:
    """The halvings that one mesh has ``spent``, and the ``most`` that it may."""

    def __init__(self, bits: int, zeros: int) -> None:
        # Kinks and branch points need cells for each bit, and the solution some for each zero.
        self.spent, self.most = 0, MESH_CELLS + 100 * bits + 32 * zeros

    def halves(self, cell: Cell) -> tuple[Cell, Cell]:
        """Split a cell, unless the budget is spent or the precision cannot hold its ends."""
        self.spent += 1
        if self.spent > self.most or cell.index.bit_length() > cell.owner.bits:
            raise Unresolved
        return cell.owner.halves(cell)
