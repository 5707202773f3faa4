"""The Hamiltonian: what every call starts from."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm import abc
from symsturm._errors import InputError
from symsturm._exact.delicate import (
    unsealed,
)
from symsturm._parse.arithmetic import INFINITE
from symsturm._parse.names import canonical
from symsturm._parse.notation import HamiltonianText
from symsturm._parse.values import assume_positive
from symsturm._precision import guarded
from symsturm._problem.as_typed import TypedHamiltonian
from symsturm._problem.checked_parts import checked_coefficient, checked_domain, checked_potential
from symsturm._problem.in_numbers import in_numbers, unit_like, warn_of_si_sizes
from symsturm._problem.pieces import unclear_wall
from symsturm._problem.problem import Problem
from symsturm._problem.reading import read_hamiltonian
from symsturm._problem.typed_domain import Side, side_of
from symsturm._problem.writer import HamiltonianWriter
from symsturm._typeset.blocks import Block
from symsturm._typeset.display import Displayable
from symsturm._typeset.plain import as_text


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Hamiltonian(Displayable):
    """A Hamiltonian p^2/(2m) + V, read from text or from a SymPy expression.

    Parameters
    ----------
    h : str, sympy.Expr or Hamiltonian
        The whole Hamiltonian, kinetic term included. ``x`` means the line, ``r`` a radial
        problem, and ``x, y`` (and ``z``) Cartesian coordinates. Other names are parameters.
    hbar : number, text or symbol, default 1
    ell, dimension : whole number or symbol, default 0 and 3
        For radial problems, where p^2 includes the centrifugal term. An ``hbar`` or ``ell`` in
        the formula is the keyword's quantity, and stays symbolic if the keyword is not given.
    domain : pair of numbers, text or symbols, optional
        The ends of the coordinate's range, which may be infinite. It may also follow the formula,
        as in ``"p^2 + x, x > 0"``.
    boundary : str or pair, default "dirichlet"
        "dirichlet", "neumann", "periodic" or "antiperiodic", or one entry for each end: a word,
        None, or (a, b) for a u + b du/dx = 0.
    units : str or pair, optional
        An energy and a length, such as ``"eV, Å"``. With them, names such as ``eV`` and ``m_e``
        are units and constants, values may carry units, and the attributes are in these units.

    Attributes
    ----------
    expr, potential, mass, hbar, ell, dimension : sympy.Expr
    parameters : mapping from name to symbol
    coordinates : tuple of symbols
    domain, boundary : pair, with an entry for each end
    units : pair of str, or None

    Examples
    --------
    >>> H = Hamiltonian("p²/2m + ½ k x²")
    >>> H
    H = p^2/(2*m) + k*x^2/2
    >>> H.subs(m=1, k="1/10").potential
    x**2/20
    """

    expr: sp.Expr
    potential: sp.Expr
    mass: sp.Expr
    hbar: sp.Expr
    ell: sp.Expr
    dimension: sp.Expr
    coordinates: tuple[sp.Symbol, ...]
    _problem: Problem  # what the solvers work on
    _source: TypedHamiltonian

    @guarded
    def __init__(
        self,
        h: object,
        *,
        hbar: object = None,
        ell: object = None,
        dimension: object = None,
        domain: object = None,
        boundary: object = None,
        units: object = None,
    ) -> None:
        given = {"hbar": hbar, "ell": ell, "dimension": dimension}
        given = {name: value for name, value in given.items() if value is not None}
        if isinstance(h, Hamiltonian):
            self._fill(h._source.in_units(units).changed(given).within(domain, boundary))
        elif isinstance(h, TypedHamiltonian):
            self._fill(h)
        else:
            self._fill(read_hamiltonian(h, given, domain, boundary, units))

    def _fill(self, source: TypedHamiltonian) -> None:
        """Set every field from what was typed, once that has passed its checks."""
        typed = in_numbers(source)
        if INFINITE in typed.parameters():
            raise unclear_wall()
        c = checked_coefficient(typed)
        hbar, ell, dimension = map(assume_positive, typed.settings)
        domain = checked_domain(typed, dimension)
        V = checked_potential(typed, domain)
        own = typed.own_symbols()
        potential = V.xreplace(own)
        own_coordinate = typed.own_coordinate if typed.coordinate_name else None
        fields = {
            "expr": c * own.get(abc.p, abc.p) ** 2 + potential,
            "potential": potential,
            "mass": 1 / (2 * c),
            "hbar": hbar,
            "ell": ell,
            "dimension": dimension,
            "coordinates": tuple(own.get(symbol, symbol) for symbol in typed.coordinates),
            "_problem": Problem(hbar**2 * c, V, domain, ell, own_coordinate),
            "_source": source,
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        if hbar == 1 and source.units is None:
            warn_of_si_sizes(self._problem)

    @property
    def is_radial(self) -> bool:
        """Whether this is a radial problem."""
        return self._problem.domain.is_radial

    @property
    def domain(self) -> tuple[sp.Expr, sp.Expr]:
        """The two ends of the range of each coordinate."""
        return self._problem.domain.span

    @property
    def boundary(self) -> tuple[Side | None, Side | None]:
        """The condition at each end: a word, Robin's weights, or None where there is no wall."""
        left, right = self._problem.domain.ends
        return side_of(left), side_of(right)

    @property
    def units(self) -> tuple[str, str] | None:
        """The units of energy and of length, if there are any."""
        system = self._source.units
        if system is None:
            return None
        printer = HamiltonianText(with_units=True)
        return printer.doprint(system.energy), printer.doprint(system.length)

    @property
    def parameters(self) -> Mapping[str, sp.Symbol]:
        """Each symbol that still needs a value, by name."""
        symbols = sorted(self._source.parameters(), key=str)
        return MappingProxyType({symbol.name: assume_positive(symbol) for symbol in symbols})

    @guarded
    def subs(self, /, *arguments: Any, **keywords: object) -> "Hamiltonian":
        """Give values to parameters, by name or symbol: as keywords, a dict, or ``old, new``.

        >>> Hamiltonian("p^2 + abs(a) x^2 + g x^4").subs({"a": -1}, g=0.1)
        H = p^2 + x^2 + x^4/10
        """
        values: dict[str, object] = {}
        for key, value in substitutions(arguments, keywords):
            if not isinstance(key, str | sp.Symbol):
                raise InputError(f"subs needs the name or symbol of a parameter, not {key!r}.")
            name = canonical(key if isinstance(key, str) else key.name)
            if name in values:
                raise InputError(f"{name} is given two values. Keep one.")
            values[name] = value
        return Hamiltonian(self._source.changed(values))

    def _require_numbers(self, apart_from: Container[str] = ()) -> None:
        """Refuse to go on while a parameter, or the potential itself, is unspecified."""
        if unset := [name for name in self.parameters if name not in apart_from]:
            raise _without_values(unset, has_units=self.units is not None)
        for function in self._problem.V.atoms(AppliedUndef):
            raise InputError(f"{function} is unspecified. Numbers need a formula in its place.")

    def _key(self) -> tuple[object, ...]:
        operator = unsealed(self.expr), unsealed(self.hbar), self.ell, self.dimension
        ends = tuple(map(unsealed, self.domain))
        return *operator, self.coordinates, ends, self.boundary, self.units

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Hamiltonian) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _title(self) -> str:
        return ""

    def _blocks(self) -> list[Block]:
        return [HamiltonianWriter(self._source).formula()]

    @guarded
    def _formula_blocks(self) -> list[Block]:
        """The Hamiltonian as a result repeats it: as it was read, and what its units mean."""
        writer = HamiltonianWriter(self._source)
        return [writer.formula(), *writer.notes()]

    def _line(self) -> str:
        """The Hamiltonian and its settings as one line of text, without ``H =``."""
        return _on_one_line(str(self))

    @guarded
    def _identity(self) -> str:
        """The text by which a log of rows knows its problem. It must never change.

        Its numbers are fractions, however long. With units, it holds the constants' edition.
        """
        text = as_text("", [HamiltonianWriter(self._source, as_logged=True).formula()])
        edition = f" ({self._source.units.edition})" if self._source.units else ""
        return _on_one_line(text) + edition


def _without_values(unset: list[str], has_units: bool) -> InputError:
    """The error for parameters that need values, of which some may have been meant as units."""
    verb, pronoun = ("has", "it") if len(unset) == 1 else ("have", "them")
    fault = f"{', '.join(unset)} {verb} no value."
    if not has_units and (like := unit_like(unset)):
        return InputError(
            f"{fault} If {like[0]} is a unit or a constant, name the units of the results, as in "
            'Hamiltonian(..., units="eV, Å"), or with --units on the command line. A parameter '
            "gets its value from H.subs or --set."
        )
    keywords = ", ".join(f'"{name}": 1' for name in unset)
    flags = " ".join(f"--set {name}=1" for name in unset)
    return InputError(
        f"{fault} Set {pronoun} with H.subs({{{keywords}}}), or with {flags} on the command line."
    )


def _on_one_line(text: str) -> str:
    return " ".join(text.split()).removeprefix("H = ")


def substitutions(arguments: tuple[Any, ...], keywords: Mapping[str, object]) -> list[Any]:
    """The arguments of a ``subs`` method as pairs of a name or symbol and its value."""
    try:
        pairs = [arguments] if len(arguments) == 2 else dict(*arguments).items()
    except (TypeError, ValueError):
        raise InputError("subs takes keywords, a dict, or a name and its value.") from None
    return [*pairs, *keywords.items()]


def as_hamiltonian(h: object) -> Hamiltonian:
    """``h`` itself, or the Hamiltonian that its text or expression makes."""
    return h if isinstance(h, Hamiltonian) else Hamiltonian(h)
