"""Compile an exported document, as its user would."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


def compile_document(path):
    """Run pdflatex on `path`, assert that nothing overflows or is missing, and return the PDF."""
    if shutil.which("pdflatex") is None:
        if os.environ.get("CI"):
            pytest.fail("pdflatex is missing: install texlive-latex-recommended")
        pytest.skip("pdflatex is not installed")
    path = Path(path)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    run = subprocess.run([*command, path.name], cwd=path.parent, capture_output=True, timeout=300)
    log = path.with_suffix(".log").read_text(errors="replace")
    assert run.returncode == 0, log[-2000:]
    faults = [line for line in log.splitlines() if line.startswith(("Overfull", "Missing char"))]
    assert not faults, faults
    return path.with_suffix(".pdf")
