"""Keep the finished rows of a long table on disk, so that no interruption loses them."""

import contextlib
import hashlib
import json
import os
import time
from collections.abc import Callable
from pathlib import Path

from symsturm._errors import SymsturmError
from symsturm._precision import guarded
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._report.codec import decode, encode
from symsturm._report.export import rendered
from symsturm._report.files import explained, require_writable, write_atomically
from symsturm._report.store import DAMAGE, FORMAT_VERSION, load
from symsturm._report.table import Row, Table


class Journal:
    """An output file, and beside it a log with one finished row on each line.

    A line starts with a checksum of the problem, the precision and the row. So a line that was
    cut short, or that belongs to another table, is passed over.
    """

    @guarded
    def __init__(self, path: Path, form: str, H: Hamiltonian, digits: int) -> None:
        require_writable(path)
        self.path, self.form = path, form
        self.log = path.with_name(path.name + ".rows")
        self._problem = json.dumps([FORMAT_VERSION, H._line(), digits]).encode()
        with explained("read", self.log):
            self.rows = [*self._exported_rows(H, digits), *self._logged_rows()]
        # A finished file of another table is replaced only by a finished one.
        self._may_replace = bool(self.rows) or not path.exists()
        self._next_draft = 0.0

    def _checksum(self, text: bytes) -> bytes:
        return hashlib.sha256(self._problem + text).hexdigest()[:32].encode()

    def _logged_rows(self) -> list[Row]:
        rows = []
        with contextlib.suppress(FileNotFoundError), self.log.open("rb") as lines:
            for line in lines:
                checksum, _, text = line.strip().partition(b" ")
                if checksum == self._checksum(text):
                    with contextlib.suppress(*DAMAGE):
                        rows.append(Row(decode(json.loads(text))))
        return rows

    def _exported_rows(self, H: Hamiltonian, digits: int) -> list[Row]:
        if self.form != "json":
            return []
        try:
            table = load(self.path)
        except SymsturmError:
            return []
        same = type(table) is Table and table.digits == digits and table.hamiltonian is not None
        if same and table.hamiltonian._line() == H._line() and "certified" in table.columns:
            return [row for row in table if not row.reasons]
        return []

    def record(self, row: Row, so_far: Callable[[], Table]) -> None:
        """Log a finished row, and now and then bring the output file up to date."""
        text = json.dumps(encode(row)).encode()
        with explained("write", self.log), self.log.open("ab") as lines:
            lines.write(b"\n" + self._checksum(text) + b" " + text)
            lines.flush()
            os.fsync(lines.fileno())
        if (start := time.monotonic()) >= self._next_draft:
            self.draft(so_far())
            # However long the table grows, rewriting it takes a fiftieth of the time.
            self._next_draft = start + 50 * (time.monotonic() - start)

    def draft(self, table: Table) -> None:
        """Write the rows that there are so far."""
        if self._may_replace and table:
            write_atomically(self.path, rendered(table, self.form))

    def finish(self, table: Table) -> None:
        """Write the whole table. JSON holds all that the log does, and makes it needless."""
        if not any(row["energy"] is not None for row in table):
            return
        write_atomically(self.path, rendered(table, self.form))
        if self.form == "json":
            with explained("remove", self.log):
                self.log.unlink(missing_ok=True)
