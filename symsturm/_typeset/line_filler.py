"""Fill lines with pieces of text that cannot be broken."""

import math

from symsturm._typeset.medium import Medium


class LineFiller:
    """Lines of at most ``width``, filled from left to right.

    What stands between two pieces is held back until the second is written, since it is spelled
    otherwise at the start of a line.
    """

    def __init__(self, medium: Medium, width: float) -> None:
        self.medium, self.width = medium, width
        self.lines = [""]
        self._used = 0.0  # of the last line
        self._separator = ""  # precedes the next piece within a line
        self._line_start = ""  # precedes it instead if it starts a line
        self._is_closed = False  # the last line takes no more
        self._prefix = ""  # signs and brackets that must stay with the next piece

    def prefer_new_line(self) -> None:
        """Start a line with the next piece, unless the last one has hardly begun."""
        self._is_closed = self.medium.is_latex and self._used > self.width / 4

    def write(self, text: str) -> None:
        """Add a piece, even if it is wider than a line."""
        self._write(text, math.inf)

    def write_if_fits(self, text: str) -> bool:
        """Add a piece if some line can hold it, and say whether it was added."""
        return self._write(text, self.width)

    def _write(self, text: str, widest: float) -> bool:
        piece = self._separator + self._prefix + text
        size = self.medium.measure(piece)
        starts_line = self._used > 0 and (self._is_closed or self._used + size > self.width)
        if starts_line:
            piece = self._line_start + self._prefix + text
            size = self.medium.measure(piece)
        if size > widest:
            return False
        if starts_line:
            self.lines.append("")
            self._used = 0.0
        self.lines[-1] += piece
        self._used += size
        self._is_closed = False
        self._separator = self._line_start = self._prefix = ""
        return True

    def separate(self, separator: str, line_start: str = "") -> None:
        """Say what stands before the next piece: within a line, and at the start of one."""
        if self._separator or self._prefix:
            self._prefix += separator
        else:
            self._separator, self._line_start = separator, line_start
