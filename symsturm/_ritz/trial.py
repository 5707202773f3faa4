"""Read trial functions, and settle which names are varied and over what range."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from symsturm import _limits, abc
from symsturm._errors import InputError, LimitError, SymsturmError
from symsturm._exact.signs import vanishes
from symsturm._parse.arithmetic import rebuild
from symsturm._parse.names import TextParameter, canonical
from symsturm._parse.reader import Reader
from symsturm._parse.spelling import plain_spelling
from symsturm._parse.values import exact_expression
from symsturm._problem.as_typed import OPERATORS, by_name
from symsturm._problem.assumptions import restored, with_twins
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.in_numbers import unit_like
from symsturm._problem.well_posed import check_well_posed
from symsturm._ritz.energy import checked_root
from symsturm._ritz.form import QuadraticForm
from symsturm._ritz.samples import admissible_point
from symsturm._units.analysis import Converter
from symsturm._units.dimension import LENGTH

_LABEL = re.compile(r"\s*\\?(?:psi|Psi|ψ|Ψ|R|f)\s*(?:\([^()=]*\))?\s*=(?!=)")  # as psi(x) =
_JUST_NEGATIVE = -0.0625  # r^s is allowed for s a little below 0, but not far below


def read_trial(H: Hamiltonian, trial: object) -> tuple[sp.Expr, ...]:
    """One function or a list of them as exact expressions, with nothing assumed of their names."""
    given = list(trial) if isinstance(trial, list | tuple) else [trial]
    if not given:
        raise InputError("The list of trial functions is empty.")
    if len(given) > _limits.ORDER + 1:
        raise LimitError(f"The list is over the limit of {_limits.ORDER + 1} trial functions.")
    return tuple(_read(H, f) for f in given)


def _read(H: Hamiltonian, f: object) -> sp.Expr:
    if isinstance(f, str):
        label = _LABEL.match(f)
        text = plain_spelling(f[label.end() :] if label else f)
        expr = Reader(text, H._source.coordinate_name).expression()
    else:
        expr = exact_expression(f, "A trial function")
    if expr.has(sp.I):
        raise InputError(
            "A trial function must be real. List its real and its imaginary part as two functions."
        )
    if expr.has(AppliedUndef, sp.DiracDelta):
        raise InputError("A trial function cannot hold a delta or an unspecified function.")
    return expr


def with_values(f: sp.Expr, values: Mapping[str, sp.Expr]) -> sp.Expr:
    """``f`` with values for some of its names, which are given in canonical form."""
    names = {symbol: canonical(symbol.name) for symbol in f.free_symbols}
    return rebuild(f, {symbol: values[name] for symbol, name in names.items() if name in values})


def quantities_of(H: Hamiltonian) -> dict[str, sp.Expr]:
    """The numbers of the parameters that have values, but keep their names since H has units."""
    source = H._source
    if source.units is None:
        return {}
    converter = Converter(source.units, dict(source.quantities), LENGTH)
    return {canonical(symbol.name): converter.number(symbol) for symbol, _ in source.quantities}


def with_given_values(
    H: Hamiltonian, functions: Sequence[sp.Expr], values: Mapping[str, object]
) -> list[sp.Expr]:
    """The functions with the values that were given to them or to ``H``, by canonical name."""
    coordinates = {*OPERATORS, *(canonical(x.name) for x in H.coordinates)}
    names = {canonical(s.name) for s in sp.Tuple(*functions).free_symbols} - coordinates
    wanted = (names & values.keys()) - quantities_of(H).keys()
    exact = {name: exact_expression(values[name], name) for name in wanted}
    for name, value in exact.items():
        if coordinates & {symbol.name for symbol in value.free_symbols}:
            raise InputError(f"The value of {name} cannot depend on a coordinate. Give a constant.")
    return [with_values(f, exact) for f in functions]


class Trial:
    """Trial functions in a problem, in symbols that carry what is assumed of them.

    ``fixed`` are the Hamiltonian's parameters, and ``varied`` the trial's own. Every point holds
    values for both, in that order. ``scales`` are the names that only scale a function.
    """

    def __init__(self, H: Hamiltonian, given: Sequence[sp.Expr]) -> None:
        twinned, twins = with_twins(H)
        check_well_posed(twinned._problem)
        if twinned._problem.V.has(AppliedUndef):
            raise InputError("ritz needs a formula for the potential, not an unspecified function.")
        self._public = restored(twins)
        meanings = self._pose(twinned)
        self.fixed = tuple(twinned.parameters.values())

        names = {s for f in given for s in f.free_symbols if canonical(s.name) not in meanings}
        own = by_name(names)
        for name in own.keys() & OPERATORS.keys():
            coordinates = ", ".join(map(str, H.coordinates))
            raise InputError(
                f"The trial has {name}, but the problem is in {coordinates}. The letters x, y, z, "
                "r and p cannot name parameters."
            )
        for name in unit_like(own) if H.units else ():
            raise InputError(
                f"The trial has the unit {name}. Write it with bare numbers, which are in "
                f"{' and '.join(H.units or ())}, or with the Hamiltonian's parameters."
            )
        unsigned = {name: s for name, s in own.items() if _says_nothing(s)}
        meanings |= own | {name: sp.Symbol(s.name, positive=True) for name, s in unsigned.items()}
        for symbol in own.values():
            if symbol.is_integer or symbol.is_real is False:
                raise InputError(f"{symbol} is varied, so it must be free to take real values.")

        self.functions = tuple(with_values(f, meanings) for f in given)
        self.scales = self._drop_scales({meanings[name] for name in own})
        present = sp.Tuple(*self.functions).free_symbols
        self.varied = tuple(meanings[name] for name in sorted(own) if meanings[name] in present)
        self.form = QuadraticForm(self.problem, self.functions, (*self.fixed, *self.varied))
        self.sample = admissible_point(self.form)

        self.even: set[sp.Symbol] = set()  # free of sign, though the sign makes no difference
        for name, symbol in unsigned.items():
            twin = meanings[name]
            twin = self._with_sign_freed(twin) if twin in self.varied else twin
            if not isinstance(symbol, TextParameter):
                self._public[twin] = symbol

    def _pose(self, H: Hamiltonian) -> dict[str, sp.Expr]:
        """Set the problem, with coordinates named as the user's. Give each name that it knows."""
        problem, domain = H._problem, H._problem.domain
        named = {
            x: sp.Symbol(own.name, **x.assumptions0)
            for x, own in zip(domain.coordinates, H.coordinates, strict=True)
        }
        self._public |= dict(zip(named.values(), H.coordinates, strict=True))
        domain = replace(domain, coordinates=tuple(named.values()))
        self.problem = replace(problem, V=problem.V.xreplace(named), domain=domain)
        meanings = {"hbar": H.hbar, "ell": H.ell, "dimension": H.dimension}
        meanings |= quantities_of(H)
        meanings |= {canonical(name): symbol for name, symbol in H.parameters.items()}
        meanings |= {canonical(s.name): new for x, new in named.items() for s in (x, new)}
        if domain.is_cartesian:
            meanings[abc.r.name] = sp.sqrt(sum(x**2 for x in domain.coordinates))
        return meanings

    def _drop_scales(self, own: set[sp.Symbol]) -> list[sp.Symbol]:
        """Set to 1 the A of A f and of A f + B g, along which the energy would be flat."""
        scales, functions = [], list(self.functions)
        coordinates = self.problem.domain.coordinates
        for i, f in enumerate(functions):
            alone = (own & f.free_symbols) - sp.Tuple(*functions[:i], *functions[i + 1 :]).atoms()
            factor, shape = sp.factor_terms(f).as_independent(*coordinates, as_Add=False)
            if outer := (alone & factor.free_symbols) - shape.free_symbols:
                f = shape
                scales += sorted(outer, key=str)
            weights = [s for s in sorted(alone, key=str) if _is_weight(f, s)]
            if weights and vanishes(f.xreplace(dict.fromkeys(weights, sp.S.Zero))):
                f = f.xreplace({weights[0]: sp.S.One})
                scales.append(weights[0])
            functions[i] = f
        self.functions = tuple(functions)
        return scales

    def _with_sign_freed(self, symbol: sp.Symbol) -> sp.Symbol:
        """Let a name be real if the trial stays allowed as it passes through 0. Give its symbol."""
        position = self.form.symbols.index(symbol)
        real = sp.Symbol(symbol.name, real=True)
        functions = tuple(f.xreplace({symbol: real}) for f in self.functions)
        symbols = tuple(real if s == symbol else s for s in self.form.symbols)
        try:
            form = QuadraticForm(self.problem, functions, symbols)
            for value in (self.sample[position] * _JUST_NEGATIVE, arb(0)):
                at = [*self.sample[:position], value.mid(), *self.sample[position + 1 :]]
                checked_root(form, 0, at)
        except SymsturmError:
            return symbol
        self.form, self.functions, self.varied = form, functions, symbols[len(self.fixed) :]
        if all(vanishes(f - f.xreplace({real: -real})) for f in functions):
            self.even.add(real)
        return real

    def public(self, expr: sp.Basic) -> sp.Basic:
        """An expression in the user's own symbols."""
        return expr.xreplace(self._public)


def _says_nothing(symbol: sp.Symbol) -> bool:
    return isinstance(symbol, TextParameter) or symbol.is_real is None


def _is_weight(f: sp.Expr, symbol: sp.Symbol) -> bool:
    """Whether ``f`` is linear in a symbol, which takes no part in where its pieces lie."""
    if not f.has(symbol) or any(part.has(symbol) for part in f.atoms(sp.Rel, sp.Abs, sp.sign)):
        return False
    return not f.diff(symbol).has(symbol)
