"""The variational Sturmian approximation, derived symbolically, and certified eigenvalues.

The method is from A. Mostafazadeh, "Variational Sturmian Approximation: A nonperturbative method
of solving time-independent Schrödinger equation", arXiv:quant-ph/0105047.
"""

from symsturm._errors import (
    InputError,
    LimitError,
    NoClosedFormError,
    NoSolutionError,
    SymsturmError,
    SymsturmWarning,
)
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._reference.eigenvalue import Eigenvalue, eigenvalue
from symsturm._reference.perturbation import Perturbation, perturbation
from symsturm._reference.wkb import WKB, wkb
from symsturm._report.document import Document
from symsturm._report.eigenvalues import eigenvalues
from symsturm._report.export import export
from symsturm._report.store import load
from symsturm._report.table import Table

__all__ = [
    "WKB",
    "Document",
    "Eigenvalue",
    "Hamiltonian",
    "InputError",
    "LimitError",
    "NoClosedFormError",
    "NoSolutionError",
    "Perturbation",
    "SymsturmError",
    "SymsturmWarning",
    "Table",
    "eigenvalue",
    "eigenvalues",
    "export",
    "load",
    "perturbation",
    "wkb",
]
