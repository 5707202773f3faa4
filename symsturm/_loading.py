"""Keep the import of the package quick: pause the garbage collector, and put some modules off."""

import contextlib
import gc
import importlib
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Loading modules makes many objects and no garbage: searching them is a fifth of the time."""
    if not gc.isenabled() or gc.get_freeze_count():
        yield  # The program manages the collector itself.
        return
    gc.disable()
    try:
        yield
    finally:
        # This moves the objects to the oldest generation. Otherwise the first call would search
        # them once in each of the younger ones.
        gc.freeze()
        gc.unfreeze()
        gc.enable()


def loaded(name: str) -> ModuleType:
    """A module of the package. It is how a result's method reaches a higher layer."""
    return importlib.import_module(f"symsturm.{name}")


def on_first_use(
    package: dict[str, Any], names_by_module: dict[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """``__getattr__`` and ``__dir__`` for the package's globals, which load these names late."""
    homes = {name: module for module, names in names_by_module.items() for name in names.split()}

    def fetch(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        package[name] = getattr(loaded(homes[name]), name)
        return package[name]

    return fetch, lambda: sorted({*package, *homes})
