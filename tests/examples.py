"""Run the examples of one page of the manual, in order, in the current folder.

    python examples.py PAGE.md

The `python` and `pycon` blocks of a page share their names. A `console` line starts with `$`.
"""

import doctest
import re
import shlex
import sys
from pathlib import Path

from symsturm._cli import main

BLOCK = re.compile(r"^```(python|pycon|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run(page):
    names = {"__name__": "__main__"}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for kind, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "python":
            exec(compile(code, page.name, "exec"), names)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs
        else:
            for command in re.findall(r"^\$ (symsturm .*)$", code, re.MULTILINE):
                sys.argv = shlex.split(command)
                try:
                    main()
                except SystemExit as stop:
                    assert not stop.code, command


if __name__ == "__main__":
    run(Path(sys.argv[1]))
