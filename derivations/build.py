"""Run every derivation and gather them into one article.

    python derivations/build.py [FOLDER]

writes FOLDER/derivations.tex with the files that it reads, and compiles it if pdflatex is
installed. The opening and the close are in article.tex, and each script is a section between them.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import checks
import matplotlib
import steps
import typesetting

SCRIPTS = (
    "general_formulas",
    "anharmonic_oscillator",
    "pure_quartic",
    "gaussian_well",
    "exactly_solved",
    "tables",
    "stall",
    "yukawa",
    "cornell",
    "coupled_oscillators",
    "molecule",
    "double_well",
)
FIGURE_STYLE = {
    "font.family": "cmr10",
    "font.size": 9,
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
}


def run(name, folder):
    """Run one script, cell by cell. Return its section, and the names that it defined."""
    path = Path(__file__).with_name(f"{name}.py")
    source = path.read_text(encoding="utf-8")
    section = SimpleNamespace(name=name, parts=[], checks=[], folder=Path(folder))
    section.title = re.search(r"^# # (.*)", source, re.M)[1]
    steps.collector, names = section, {}
    try:
        with matplotlib.rc_context(FIGURE_STYLE):
            for cell in re.finditer(r"^# %%(.*?)\n(.*?)(?=^# %%|\Z)", source, re.M | re.S):
                if "markdown" in cell[1]:
                    section.parts += _from_markdown(re.sub(r"(?m)^# ?(# .*)?", "", cell[2]))
                else:
                    padding = "\n" * source.count("\n", 0, cell.start(2))  # for true line numbers
                    exec(compile(padding + cell[2], path, "exec"), names)
    finally:
        steps.collector = None
    return section, SimpleNamespace(**names)


def _from_markdown(text):
    """Prose and displayed equations. A link such as [below](#table:x) becomes "Table 3"."""
    text = re.sub(r"\[[^][]*\]\(#([\w:-]+)\)", r"$\\text{\\autoref{\1}}$", text)
    for k, piece in enumerate(text.split("$$")):
        yield typesetting.display(piece.strip().rstrip(".,")) if k % 2 else piece


def write(sections, folder):
    """Write the article with these sections, and return its path."""
    texts = [
        typesetting.section_heading(s.name, s.title) + "\n" + typesetting.as_latex(s.parts)
        for s in sections
    ]
    table = checks.checks_table([row for section in sections for row in section.checks])
    Path(folder, "sections.tex").write_text("\n".join(texts), encoding="utf-8")
    Path(folder, "checks.tex").write_text(typesetting.as_latex([table]), encoding="utf-8")
    return shutil.copyfile(Path(__file__).with_name("article.tex"), Path(folder, "derivations.tex"))


def compile_pdf(path):
    """Run pdflatex twice, since references are filled in on the second pass."""
    for _ in range(2):
        command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", path.name]
        subprocess.run(command, cwd=path.parent, check=True, stdout=subprocess.DEVNULL)
    return path.with_suffix(".pdf")


if __name__ == "__main__":
    matplotlib.use("agg")
    folder = Path(sys.argv[1] if sys.argv[1:] else "build/derivations")
    folder.mkdir(parents=True, exist_ok=True)
    path = write([run(name, folder)[0] for name in SCRIPTS], folder)
    print(compile_pdf(path) if shutil.which("pdflatex") else path)
