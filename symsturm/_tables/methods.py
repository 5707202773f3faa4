"""The methods that can be compared, and how they are _spelled."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symsturm import _limits
from symsturm._bases.choice import FAMILIES
from symsturm._bases.family import Family
from symsturm._errors import InputError, NoSolutionError
from symsturm._exact.digits import to_digits
from symsturm._perturbation.perturbation import has_mirror_well, perturbation
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._variational.derivation import approximate
from symsturm._variational.request import OPTIMAL
from symsturm._wkb.wkb import wkb

DEFAULT_METHODS = ("variational:0", "variational:2", "conventional:0", "perturbation:1", "wkb:0")

_HIGHEST_ORDER = {
    "variational": _limits.ORDER,
    "conventional": _limits.ORDER,
    "perturbation": _limits.PERTURBATION_ORDER,
    "wkb": 1,
}
_SPELLING = re.compile(
    r"""
    (?P<kind> [\w-]+ )
    (?: : (?P<size>
        \d{1,9} (?: -\d{1,9} )?                     # an order, or a range of orders
        | [{\[]? \d{1,9} (?: [,+]\d{1,9} )* [}\]]?  # an index set
    ))?
    (?: : (?P<basis> [^\W\d][\w-]* ))?
    """,
    re.VERBOSE,
)
_HELP = (
    "Write variational:ORDER, variational:0,2,4 (an index set), conventional:ORDER, "
    "perturbation:ORDER or wkb:ORDER. The first three may end in :BASIS."
)


@dataclass(frozen=True)
class Method:
    """One way to approximate a level. With ``indices``, ``order`` is one less than their count."""

    kind: str
    order: int
    indices: tuple[int, ...] | None = None
    basis: str | Family | None = None

    @property
    def has_basis(self) -> bool:
        return self.kind in ("variational", "conventional")

    @property
    def basis_name(self) -> str | None:
        return self.basis.name if isinstance(self.basis, Family) else self.basis

    @property
    def name(self) -> str:
        """The spelling that names its column."""
        size = str(self.order)
        if self.indices:  # braces tell a set of one index from an order
            size = ",".join(map(str, self.indices)) if self.order else f"{{{self.indices[0]}}}"
        return ":".join(filter(None, (self.kind, size, self.basis_name)))

    def energy(self, H: Hamiltonian, level: int, digits: int, **placement: Any) -> sp.Float:
        """What the method gives for a level. ``placement`` is a basis's center, power or aspect."""
        if self.kind == "wkb":
            return wkb(H, level, order=self.order, digits=digits).energy
        if self.kind == "perturbation":
            series = perturbation(H, level, order=self.order)
            if level and has_mirror_well(H, series.center):
                raise NoSolutionError("Perturbation theory counts levels in one well of the two.")
            return to_digits(series.energy, digits)
        if self.kind == "conventional":  # It minimises over nothing.
            placement = {name: value for name, value in placement.items() if value != OPTIMAL}
        return approximate(
            H,
            level,
            order=None if self.indices else self.order,
            indices=self.indices,
            basis=self.basis,
            sturmian_energy="optimal" if self.kind == "variational" else "conventional",
            digits=digits,
            **placement,
        ).energy


def read_methods(methods: object) -> list[Method]:
    """Methods from their spellings, without repeats."""
    if isinstance(methods, str):
        # A comma before a digit is part of an index set. One before a letter ends a method.
        text = re.sub(r",\s+(?=\d)", ",", methods)
        words = re.split(r"[\s;]+|,(?=\s*[^\W\d])", text)
        methods = [word.rstrip(",") for word in words if word]
    elif isinstance(methods, Mapping):
        methods = [methods]
    if not isinstance(methods, Iterable):
        raise InputError(f"methods must be text or a list, not {methods!r}. {_HELP}")
    found = {method.name: method for entry in methods for method in _read(entry)}
    if not found:
        raise InputError(f"There is no method to compare. {_HELP}")
    return list(found.values())


def _read(entry: object) -> list[Method]:
    """The methods that one entry of a list stands for."""
    if not isinstance(entry, Mapping):
        methods = _spelled(str(entry))
    elif set(entry) <= {"method", "basis"} and isinstance(entry.get("basis"), Family):
        plain = _spelled(str(entry.get("method", "variational")))
        methods = [replace(method, basis=entry["basis"]) for method in plain]
    else:
        raise InputError('A family of your own is given as {"method": ..., "basis": family}.')
    for method in methods:
        if isinstance(method.basis, str) and method.basis not in FAMILIES:
            raise InputError(f"There is no basis {method.basis}. Use {', '.join(FAMILIES)}.")
        if not method.has_basis and (method.basis or method.indices):
            raise InputError(f"{method.kind} takes an order, but no index set or basis.")
    return methods


def _spelled(text: str) -> list[Method]:
    """The methods that one spelling stands for: several if it has a range of orders."""
    match = _SPELLING.fullmatch("".join(text.split()))
    kind, size, basis = match.groups() if match else ("", None, None)
    kind = kind.lower()
    if kind in FAMILIES and basis is None:  # coulomb:2 is short for variational:2:coulomb
        kind, basis = "variational", kind
    if kind not in _HIGHEST_ORDER:
        raise InputError(f"There is no method {text!r}. {_HELP}")
    size = size or ("1" if kind == "perturbation" else "0")
    numbers = [int(number) for number in re.findall(r"\d+", size)]
    is_index_set = not size.replace("-", "").isdigit()
    if is_index_set:
        return [Method(kind, len(numbers) - 1, tuple(sorted(numbers)), basis)]
    most = _HIGHEST_ORDER[kind]
    first, last = (_limits.whole_number(numbers[k], f"{kind} order", most=most) for k in (0, -1))
    if last < first:
        raise InputError(f"The orders in {text} run backwards. Put the lower one first.")
    return [Method(kind, order, None, basis) for order in range(first, last + 1)]


def method_named(column: str) -> Method | None:
    """The method whose energies a column holds, if its name spells one."""
    kind, _, rest = column.partition(":")
    size, _, basis = rest.partition(":")  # a family of the user's own may have any name
    try:
        method = _spelled(f"{kind}:{size}")[0]
    except InputError:
        return None
    return replace(method, basis=basis or None)
