"""A limit on SymPy's open-ended searches, such as ``integrate``.

Signals work neither in threads nor on Windows, and a thread cannot be stopped. So the search is
run under a trace function, which belongs to one thread and counts calls. A count also gives the
same outcome on a slow machine as on a fast one.
"""

import inspect
import sys
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

_T = TypeVar("_T")
# A module, or this table of SymPy's, would stay half built if it were interrupted.
_RUN_ONCE = ("<module>", "_create_lookup_table")


class _CallsUsedUp(BaseException):
    """The calls are used up. It is no ``Exception``, which SymPy catches here and there."""


class WorkLimit:
    """A number of Python calls that several searches share. A million take about a second."""

    def __init__(self, calls: int) -> None:
        self.left = calls

    def attempt(self, search: Callable[[], _T]) -> _T | None:
        """What the search gives, or None if it fails or uses up the calls."""
        if self.left <= 0:
            return None
        tracer = sys.gettrace()
        sys.settrace(self._count)
        try:
            return search()
        except (_CallsUsedUp, Exception):  # SymPy gives up with errors of every kind.
            return None
        finally:
            sys.settrace(tracer)

    def _count(self, frame: FrameType, event: str, argument: object) -> None:
        self.left -= 1
        if self.left <= 0 and _may_stop_in(frame):
            raise _CallsUsedUp


def _may_stop_in(frame: FrameType) -> bool:
    """Whether an exception raised here is passed on, and leaves nothing half done."""
    is_in_sympy = frame.f_globals.get("__name__", "").startswith("sympy.")
    if not is_in_sympy or frame.f_code.co_flags & inspect.CO_GENERATOR:  # it may be closing
        return False
    caller: FrameType | None = frame
    while caller and caller.f_code is not WorkLimit.attempt.__code__:
        if caller.f_code.co_name in _RUN_ONCE:
            return False
        caller = caller.f_back
    return True
