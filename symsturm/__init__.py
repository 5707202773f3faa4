"""The variational Sturmian approximation, derived symbolically, and certified eigenvalues.

The method is from A. Mostafazadeh, "Variational Sturmian Approximation: A nonperturbative method
of solving time-independent Schrödinger equation", arXiv:quant-ph/0105047.
"""

import typing as _typing

from symsturm import _loading

with _loading.collector_paused():
    from symsturm._bases.family import Family, Shape
    from symsturm._certified.eigenvalue import Eigenvalue, eigenvalue
    from symsturm._elements.brakets import Braket
    from symsturm._elements.matrix_element import matrix_element
    from symsturm._errors import (
        InputError,
        LimitError,
        NoClosedFormError,
        NoSolutionError,
        SymsturmError,
        SymsturmWarning,
    )
    from symsturm._problem.hamiltonian import Hamiltonian
    from symsturm._sweeps.eigenvalues import eigenvalues
    from symsturm._tables.table import Table
    from symsturm._typeset.document import Document
    from symsturm._variational.approximation import Approximation
    from symsturm._variational.derivation import Derivation, approximate, derive

# These load on first use, which keeps the import short.
if _typing.TYPE_CHECKING:
    from symsturm._files.export import export, latex
    from symsturm._files.store import load
    from symsturm._perturbation.perturbation import Perturbation, perturbation
    from symsturm._plots.plots import plot_levels
    from symsturm._ritz.results import RitzClosedForm, RitzSolution
    from symsturm._ritz.ritz import Ritz, ritz
    from symsturm._states.gap import gap
    from symsturm._states.value import Value, expectation, transition
    from symsturm._tables.compare import Comparison, compare
    from symsturm._variational.closed_form import ClosedForm
    from symsturm._variational.parametric import Parametric
    from symsturm._variational.solvable import solvable_potential
    from symsturm._wkb.wkb import WKB, wkb
else:
    __getattr__, __dir__ = _loading.on_first_use(
        globals(),
        {
            "_files.export": "export latex",
            "_files.store": "load",
            "_perturbation.perturbation": "Perturbation perturbation",
            "_plots.plots": "plot_levels",
            "_ritz.results": "RitzClosedForm RitzSolution",
            "_ritz.ritz": "Ritz ritz",
            "_states.gap": "gap",
            "_states.value": "Value expectation transition",
            "_tables.compare": "Comparison compare",
            "_variational.closed_form": "ClosedForm",
            "_variational.parametric": "Parametric",
            "_variational.solvable": "solvable_potential",
            "_wkb.wkb": "WKB wkb",
        },
    )

__all__ = [
    "WKB",
    "Approximation",
    "Braket",
    "ClosedForm",
    "Comparison",
    "Derivation",
    "Document",
    "Eigenvalue",
    "Family",
    "Hamiltonian",
    "InputError",
    "LimitError",
    "NoClosedFormError",
    "NoSolutionError",
    "Parametric",
    "Perturbation",
    "Ritz",
    "RitzClosedForm",
    "RitzSolution",
    "Shape",
    "SymsturmError",
    "SymsturmWarning",
    "Table",
    "Value",
    "approximate",
    "compare",
    "derive",
    "eigenvalue",
    "eigenvalues",
    "expectation",
    "export",
    "gap",
    "latex",
    "load",
    "matrix_element",
    "perturbation",
    "plot_levels",
    "ritz",
    "solvable_potential",
    "transition",
    "wkb",
]
