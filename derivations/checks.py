"""Holding the paper's formulas against the derived ones, and keeping the outcome."""

import itertools

import steps
import sympy as sp
import typesetting

import symsturm as st

HEADER = ("Result", "As printed", "Different", "Reason")


def same(first, second):
    """Whether two formulas agree, to 30 digits at each of three unremarkable points."""
    brakets = {element: sp.Dummy() for element in sp.Tuple(first, second).atoms(st.Braket)}
    first, second = sp.Tuple(first, second).xreplace(brakets)
    symbols = sorted(sp.Tuple(first, second).free_symbols, key=str)
    for trial in range(3):
        point = {
            s: sp.Integer(2 * trial + k % 2)
            if s.is_integer
            else sp.Rational(7 + 3 * k, 5 + 7 * trial + k)
            for k, s in enumerate(symbols)
        }
        a, b = (f.xreplace(point).evalf(40) for f in (first, second))
        if not abs(a - b) <= 1e-30 * (1 + abs(a)):
            return False
    return True


class Ledger(dict):
    """For each of the paper's equations that a script checks, whether it holds.

    A key is the number of the equation, and after a comma the part of it that is meant.
    """

    def __init__(self):
        self.subjects = []

    def about(self, subject, reason=""):
        """Start a row of the table of checks. ``reason`` explains any difference in it."""
        self.subjects.append((subject, reason, []))

    def note(self, number, agrees):
        """Record the outcome of a comparison."""
        self[number] = agrees
        if self.subjects:
            self.subjects[-1][-1].append(number)

    def check(self, number, printed, derived):
        """Compare a printed formula with the derived one."""
        self.note(number, same(printed, derived))

    def rows(self):
        """For each subject, the equations that hold in every part, and those that do not."""
        for subject, reason, keys in self.subjects:
            numbers = {key: int(key.partition(",")[0]) for key in keys}
            differ = {number for key, number in numbers.items() if not self[key]}
            agree = set(numbers.values()) - differ
            yield subject, _ranges(agree), _ranges(differ), reason if differ else ""


def _ranges(numbers):
    """Equation numbers in short, such as 56, 57, 64–68."""
    pieces = []
    for _, pairs in itertools.groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        pieces += run if len(run) < 3 else [f"{run[0]}–{run[-1]}"]
    return ", ".join(pieces)


def checks_table(rows):
    """The table of what was checked."""
    caption = (
        "What was checked against the paper. Formulas are listed by their equation numbers there, "
        "and for its tables the entries are counted."
    )
    return typesetting.table("checks", caption, HEADER, rows)


def report(rows):
    """Show what a script has checked. The article keeps these rows for one table at its end."""
    if steps.collector is None:
        steps.show(checks_table(rows))
    else:
        steps.collector.checks += rows
