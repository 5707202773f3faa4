"""How a script shows its steps: in a terminal, in a notebook, or in the article."""

import sys
import tempfile
from pathlib import Path

import sympy as sp
from typesetting import figure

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


def equation(name, right):
    """A displayed equation for a symbol of this name."""
    return sp.Symbol(name), right


def show_plot(ax, name, caption, inches=(5.9, 2.8)):
    """Display the figure of some axes. A notebook does so itself; a terminal gets a file.

    ``inches`` is its size in the article.
    """
    if collector is None and "ipykernel" in sys.modules:
        return show(caption)
    from matplotlib import pyplot

    if collector is None:
        path = Path(tempfile.mkdtemp(prefix="symsturm-"), f"{name}.png")
        ax.figure.savefig(path, dpi=150)
    else:
        path = Path(f"{name}.pdf")
        ax.set_title("")  # the caption names the Hamiltonian
        ax.figure.set_size_inches(inches)
        ax.figure.savefig(collector.folder / path)
    pyplot.close(ax.figure)
    show(figure(name, path, caption))
