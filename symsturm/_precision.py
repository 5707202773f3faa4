"""The one guard on the global precision of mpmath and FLINT, and conversions between numbers.

Both libraries keep their precision in process-wide state, and SymPy changes mpmath's as it
evaluates. So every public call runs under one lock, starts from a known precision and puts the
caller's back when it ends.
"""

import functools
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

import mpmath
import sympy as sp
from flint import arb, ctx, fmpq

from symsturm import _compat

_P = ParamSpec("_P")
_T = TypeVar("_T")
_lock = threading.RLock()


def _renew_lock() -> None:
    """A forked child inherits the lock, but not the thread that may hold it."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def precision(bits: int, *, terms: int | None = None) -> Iterator[None]:
    """Run a block at ``bits`` in mpmath and FLINT, with FLINT's series cut at ``terms`` terms."""
    with _lock:
        saved = mpmath.mp.prec, ctx.prec, ctx.cap
        try:
            mpmath.mp.prec = ctx.prec = bits
            if terms is not None:
                ctx.cap = terms
            yield
        finally:
            mpmath.mp.prec, ctx.prec, ctx.cap = saved


def guarded(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Make a public call independent of the caller's precision, and of other threads."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with precision(53, terms=10):
            return function(*args, **kwargs)

    return wrapper


def lazy(method: Callable[[Any], Any]) -> Any:
    """A guarded property of a frozen object, computed on first use.

    ``functools.cached_property`` has a lock of its own, which could deadlock with the guard.
    """

    @guarded
    @functools.wraps(method)
    def getter(self: Any) -> Any:
        known, key = vars(self), f"_lazy_{method.__name__}"
        if key not in known:
            known[key] = method(self)
        return known[key]

    return property(getter)


class LazyField:
    """A field of a frozen dataclass. A function given in place of its value is called on first use.

    To ``dataclass`` it is a field without a default, since it has no value on the class itself.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, holder: object, value: object) -> None:
        vars(holder)[self._name] = value

    @guarded
    def __get__(self, holder: object, owner: type | None = None) -> Any:
        if holder is None:
            raise AttributeError(self._name)
        known = vars(holder)
        if callable(known[self._name]):
            known[self._name] = known[self._name]()
        return known[self._name]


def with_more_bits(attempt: Callable[[], _T | None], precisions: Iterable[int]) -> _T | None:
    """Run ``attempt`` at each precision in turn, until it gives something other than None.

    None comes back if no precision was enough. That means "undecided", and never "no".
    """
    for bits in precisions:
        with precision(bits):
            if (found := attempt()) is not None:
                return found
    return None


def sharp_ball(compute: Callable[[], arb], bits: int, precisions: Iterable[int]) -> arb:
    """The first ball from ``compute`` that has ``bits`` right bits, or else the last one.

    The caller must check which of the two it got, if that matters.
    """
    last = arb.nan()

    def attempt() -> arb | None:
        nonlocal last
        last = compute()
        return last if last.rel_accuracy_bits() >= bits else None

    with_more_bits(attempt, precisions)
    return last


def bits_for(digits: int) -> int:
    """The bits that hold ``digits`` decimal digits, without any guard bits."""
    return math.ceil(digits * math.log2(10))


def shared_bits(bits: int) -> int:
    """``bits`` rounded up to a coarse step, so that nearby precisions share one cached value."""
    step = 256
    return (bits + step - 1) // step * step


def to_fmpq(number: sp.Rational) -> fmpq:
    """A SymPy rational as FLINT's."""
    return fmpq(int(number.p), int(number.q))


def to_expr(number: Any) -> sp.Expr:
    """A FLINT rational as SymPy's. An expression stays as it is."""
    return sp.Rational(int(number.p), int(number.q)) if isinstance(number, fmpq) else number


def to_mpf(ball: arb) -> mpmath.mpf:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = ball.mid().man_exp()
    return _compat.exact_mpf(int(mantissa), int(exponent))


def to_rational(ball: arb) -> sp.Rational:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = ball.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)


def to_float(ball: arb, digits: int) -> sp.Float:
    """The midpoint of a ball as a SymPy ``Float`` of ``digits`` significant digits."""
    return sp.Float(to_mpf(ball), digits)
