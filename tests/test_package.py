"""The package's layers, and what it makes public."""

import ast
import gc
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import symsturm as st
from symsturm._loading import collector_paused

PACKAGE = Path(st.__file__).parent
LAYERS = [
    *("abc", "_errors", "_limits", "_loading", "_mapping", "_compat", "_precision"),
    *("_balls", "_exact", "_typeset", "_parse", "_units", "_problem", "_bases", "_elements"),
    *("_certified", "_perturbation", "_wkb", "_variational", "_ritz", "_states"),
    *("_tables", "_files", "_sweeps", "_plots", "_cli", "__main__", "__init__"),
]
REFERENCES = ("_certified", "_perturbation", "_wkb")  # what the method is held against


def name_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts)


def imports(path):
    """The package's modules that a file imports, anywhere in it."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "symsturm":
            for alias in node.names:
                parts = [*node.module.split(".")[1:], alias.name]
                is_module = PACKAGE.joinpath(*parts).with_suffix(".py").exists()
                yield ".".join(parts if is_module else parts[:-1]) or "__init__"


GRAPH = {name_of(path): set(imports(path)) for path in PACKAGE.rglob("*.py")}


def test_each_layer_imports_only_from_those_before_it():
    for module, needs in GRAPH.items():
        for need in needs:
            layer, needed = module.split(".")[0], need.split(".")[0]
            assert LAYERS.index(needed) <= LAYERS.index(layer), (module, need)


def test_there_is_no_import_circle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) >= set(GRAPH)


def test_nothing_is_public_by_accident():
    assert {name for name in dir(st) if not name.startswith("_")} == {*st.__all__, "abc"}
    assert {name for name in vars(st.abc) if not name.startswith("_")} == set(st.abc.__all__)


def test_the_method_names_no_family():
    for module, needs in GRAPH.items():
        if module.startswith("_variational"):
            assert not needs & {"_bases.oscillator", "_bases.coulomb", "_bases.polynomials"}, module


@pytest.mark.parametrize("was_enabled", [True, False])
def test_loading_leaves_the_garbage_collector_as_it_was(was_enabled):
    (gc.enable if was_enabled else gc.disable)()
    try:
        with pytest.raises(ImportError), collector_paused():
            assert not gc.isenabled()
            raise ImportError
        assert gc.isenabled() == was_enabled and not gc.get_freeze_count()
    finally:
        gc.enable()


def test_the_import_leaves_out_what_loads_on_first_use():
    script = "import sys, symsturm as st; print(*sys.modules); [getattr(st, n) for n in st.__all__]"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    folders = {name.split(".")[1] for name in modules if name.startswith("symsturm.")}
    assert "_variational" in folders
    assert not folders & {"_ritz", "_states", "_plots", "_wkb", "_perturbation", "_cli"}
    assert not hasattr(st, "eigenvalu")
