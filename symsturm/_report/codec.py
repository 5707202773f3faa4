"""Results as JSON values and back. Only the types listed here are ever built, and no text is run.

A value other than null, a boolean, a string or a small integer is a list that starts with its
type. Expressions are rebuilt as they were stored, without being evaluated again.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from symsturm import _limits, abc
from symsturm._errors import InputError
from symsturm._precision import bits_for
from symsturm._problem.arithmetic import rebuild
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.names import TextParameter
from symsturm._problem.source import Source
from symsturm._report.table import Empty, Row
from symsturm._typeset.display import Displayable
from symsturm._typeset.numbers import integer_text
from symsturm._variational.derivation import Derivation, derive

_FUNCTIONS = (
    "exp log Abs sign erf erfc erfi gamma digamma polygamma loggamma beta zeta factorial "
    "factorial2 binomial RisingFactorial FallingFactorial harmonic floor ceiling LambertW "
    "sin cos tan cot sec csc asin acos atan atan2 sinh cosh tanh coth sech csch asinh acosh atanh "
    "hermite laguerre assoc_laguerre Heaviside Max Min Mod re im"
)
_OPERATIONS = "Add Mul Pow Equality Unequality LessThan StrictLessThan GreaterThan"
_HEADS = {
    name: getattr(sp, name)
    for name in f"{_FUNCTIONS} {_OPERATIONS} StrictGreaterThan And Or Not Piecewise".split()
}
# These compute nothing much when they are built, and take no `evaluate`.
_CONTAINERS = {
    head.__name__: head
    for head in (sp.Tuple, ExprCondPair, sp.KroneckerDelta, sp.Derivative, sp.Lambda, sp.Sum)
}
_CONSTANTS = {
    **{"pi": sp.pi, "e": sp.E, "i": sp.I, "EulerGamma": sp.EulerGamma},
    **{"true": sp.true, "false": sp.false, "infinity": sp.oo, "-infinity": -sp.oo},
    **{"width": abc.alpha, "calE": abc.calE},
}
_CONSTANT_NAMES = {constant: name for name, constant in _CONSTANTS.items()}


@functools.cache
def _own(base: type) -> dict[str, Any]:
    """The package's own subclasses of ``base``, by name. Symbols are stored in their own way."""
    found, pending = {}, [base]
    while pending:
        kind = pending.pop()
        pending += kind.__subclasses__()
        if str(kind.__module__).startswith("symsturm.") and not issubclass(kind, sp.Symbol):
            found[kind.__name__] = kind
    return found


@functools.cache
def _records() -> dict[str, Any]:
    """The result classes, and the named tuples that their fields may hold."""
    results = {
        name: kind for name, kind in _own(Displayable).items() if dataclasses.is_dataclass(kind)
    }
    return results | _own(tuple)


def encode(value: Any) -> Any:
    """``value`` as lists, objects, strings and small integers."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int):
        return value if abs(value) < 2**53 else ["int", integer_text(value)]
    if isinstance(value, sp.MatrixBase):
        return ["Matrix", value.rows, value.cols, *map(encode, value.flat())]
    if isinstance(value, sp.Basic):
        return _encode_sympy(value)
    if isinstance(value, Hamiltonian):
        return ["Hamiltonian", _encode_fields(value._source)]
    if isinstance(value, Derivation):  # all else follows from the call that made it
        call = {"hamiltonian": encode(value.hamiltonian), **_encode_fields(value._request)}
        return ["Derivation", call]
    if isinstance(value, Row):
        cells = {**value, **{name: Empty(reason) for name, reason in value.reasons.items()}}
        return ["Row", *([name, encode(cell)] for name, cell in cells.items())]
    if isinstance(value, Mapping):
        return ["mapping", *([encode(key), encode(item)] for key, item in value.items())]
    if type(value) in (tuple, list):
        return ["tuple", *map(encode, value)]
    if _records().get(type(value).__name__) is type(value):
        return [type(value).__name__, _encode_fields(value)]
    raise InputError(
        f"JSON cannot hold a {type(value).__name__}: it stores data, but no code or picture of "
        "your own. Export the result as .tex or .md."
    )


def _encode_fields(record: Any) -> dict[str, Any]:
    names = getattr(record, "_fields", None)
    names = names or [field.name for field in dataclasses.fields(record) if field.init]
    return {name.lstrip("_"): encode(getattr(record, name)) for name in names}


def _encode_sympy(expr: sp.Basic) -> list[Any]:
    name = type(expr).__name__
    if expr.is_Rational:
        return ["Rational", integer_text(expr.p), integer_text(expr.q)]
    if expr.is_Float:
        sign, mantissa, exponent, _ = expr._mpf_
        return ["Float", "-" * sign + integer_text(int(mantissa)), int(exponent), expr._prec]
    if expr.is_Atom and expr in _CONSTANT_NAMES:
        return ["constant", _CONSTANT_NAMES[expr]]
    if isinstance(expr, TextParameter):
        return ["parameter", expr.name]
    if isinstance(expr, sp.Dummy):
        return ["Dummy", expr.name, expr._assumptions_orig, encode(expr.dummy_index)]
    if type(expr) is sp.Symbol:
        return ["Symbol", expr.name, expr._assumptions_orig]
    if isinstance(expr, AppliedUndef):
        return ["Function", name, expr.func._kwargs, *map(encode, expr.args)]
    if isinstance(expr, sp.CRootOf):
        return ["CRootOf", encode(expr.expr), encode(expr.poly.gen), expr.index]
    if type(expr) is (_HEADS.get(name) or _CONTAINERS.get(name) or _own(sp.Expr).get(name)):
        return [name, *map(encode, expr.args)]
    raise InputError(f"A formula with {name} in it cannot be stored as JSON. Export it as .tex.")


def decode(data: Any) -> Any:
    """The value that ``encode`` stored. Damaged data raises whatever Python makes of it."""
    if data is None or isinstance(data, bool | int | str):
        return data
    kind, *parts = data
    if kind in _BUILDERS:
        return _BUILDERS[kind](*parts)
    if kind in _HEADS:
        return _HEADS[kind](*map(_expression, parts), evaluate=False)
    if kind in _CONTAINERS:
        return _CONTAINERS[kind](*map(_expression, parts))
    if kind in _records():
        return _decode_fields(_records()[kind], *parts)
    if kind in _own(sp.Expr):
        return _own(sp.Expr)[kind](*map(_expression, parts))
    raise InputError(f"it holds an unknown type, {str(kind)[:40]}")


def _decode_fields(record: Any, stored: dict[str, Any]) -> Any:
    names = getattr(record, "_fields", None) or [f.name for f in dataclasses.fields(record)]
    private = {name.lstrip("_"): name for name in names}
    return record(**{private[name]: decode(value) for name, value in stored.items()})


def _expression(data: Any) -> sp.Basic:
    """A SymPy object, never a string: SymPy's constructors would run one as code."""
    value = decode(data)
    if not isinstance(value, sp.Basic):
        raise TypeError(f"{str(value)[:40]!r} stands where a formula should")
    return value


def _integer(digits: str) -> int:
    return int(fmpz(digits))


def _float(mantissa: str, exponent: int, bits: int) -> sp.Float:
    if not 0 < bits <= 2 * bits_for(_limits.DIGITS) or abs(exponent) > 10**7:
        raise ValueError("a number is out of range")
    size = abs(_integer(mantissa))
    parts = (int(mantissa.startswith("-")), size, int(exponent), size.bit_length())
    return sp.Float._new(parts, int(bits), zero=False)


def _rational(numerator: str, denominator: str) -> sp.Rational:
    if _integer(denominator) <= 0:
        raise ValueError("a denominator is not positive")
    return sp.Rational(_integer(numerator), _integer(denominator))


def _assumptions(stored: dict[str, Any]) -> dict[str, Any]:
    if not all(value is None or isinstance(value, bool) for value in stored.values()):
        raise TypeError("an assumption is neither true nor false")
    return stored


def _hamiltonian(stored: dict[str, Any]) -> Hamiltonian:
    source = _decode_fields(Source, stored)
    return Hamiltonian(source.changed({}))  # which checks it against the limits


def _derivation(stored: dict[str, Any]) -> Derivation:
    call = {name: decode(value) for name, value in stored.items()}
    return derive(call.pop("hamiltonian"), **call)


def _root(polynomial: Any, variable: Any, index: int) -> sp.Expr:
    return sp.CRootOf(
        sp.Poly(rebuild(_expression(polynomial), {}), _expression(variable)), int(index)
    )


_BUILDERS: dict[str, Callable[..., Any]] = {
    "int": _integer,
    "tuple": lambda *items: tuple(map(decode, items)),
    "mapping": lambda *pairs: {decode(key): decode(item) for key, item in pairs},
    "Row": lambda *pairs: Row({str(name): decode(cell) for name, cell in pairs}),
    "Hamiltonian": _hamiltonian,
    "Derivation": _derivation,
    "Rational": _rational,
    "Float": _float,
    "constant": lambda name: _CONSTANTS[name],
    "parameter": lambda name: TextParameter(name, real=True),
    "Symbol": lambda name, known: sp.Symbol(name, **_assumptions(known)),
    "Dummy": lambda name, known, index: sp.Dummy(name, int(decode(index)), **_assumptions(known)),
    "Function": lambda name, known, *arguments: sp.Function(str(name), **_assumptions(known))(
        *map(_expression, arguments)
    ),
    "CRootOf": _root,
    "Matrix": lambda rows, columns, *entries: sp.ImmutableMatrix(
        int(rows), int(columns), list(map(_expression, entries))
    ),
}
