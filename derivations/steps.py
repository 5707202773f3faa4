"""What the scripts share: showing a step, and setting a printed result beside a derived one."""

import sys
import tempfile
from pathlib import Path

import sympy as sp

import symsturm as st

# While build.py runs a script, this gathers its steps and figures in place of the screen.
collector = None


def show(*parts):
    """Display prose, formulas and results, as ``symsturm.Document`` takes them."""
    if collector is not None:
        collector.parts += parts
    elif "ipykernel" in sys.modules:
        from IPython.display import display

        display(st.Document("", parts))
    else:
        print(st.Document("", parts), end="\n\n")


def show_plot(ax, name):
    """Display the figure of some axes. A notebook does so itself; a terminal gets a file."""
    if collector is None and "ipykernel" in sys.modules:
        return
    from matplotlib import pyplot

    if collector is None:
        path = Path(tempfile.mkdtemp(prefix="symsturm-"), f"{name}.png")
        ax.figure.savefig(path, dpi=150)
    else:
        path = Path(f"{name}.pdf")
        ax.figure.savefig(collector.folder / path)
    pyplot.close(ax.figure)
    show(path)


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
    """For each of the paper's equations that a script checks, whether it holds."""

    def __init__(self, premise=""):
        self.premise = premise

    def note(self, number, agrees):
        """Record a comparison whose formulas are not worth showing again."""
        self[number] = agrees
        verdict = "agrees with" if agrees else "DIFFERS from"
        show(f"{self.premise}({number}) {verdict} the derived result.")

    def check(self, number, printed, derived):
        """Show a printed formula beside the derived one, and record whether they agree."""
        self[number] = same(printed, derived)
        verdict = "agrees" if self[number] else "DIFFERS"
        show((f"({number}) printed", printed), (f"derived, {verdict}", derived))
