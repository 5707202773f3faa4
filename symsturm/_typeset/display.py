"""The base class that makes a result print in a terminal, a notebook and ``sympy.latex``."""

from abc import ABC, abstractmethod

from symsturm._typeset.blocks import Block


class Displayable(ABC):
    """A result that describes itself as a title and a list of blocks."""

    @abstractmethod
    def _title(self) -> str:
        """What kind of result this is, in a line of plain text."""

    @abstractmethod
    def _blocks(self) -> list[Block]:
        """What is shown in a terminal or a notebook."""

    def _document_blocks(self) -> list[Block]:
        """What an exported document holds, which may be more."""
        return self._blocks()
