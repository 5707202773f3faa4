"""How a name is printed, and how a name of ours gives way to a user's that prints alike.

A symbol means one thing on a page. Whoever introduces one asks ``Names`` for it::

    kappa = Names.of(H, level).free("kappa")

That is kappa, or kappa~ (on a page, with a tilde) if a parameter prints as kappa. The answer
depends on the user's names alone, so two callers who ask for one name get one symbol. To put it
into notation that is no expression, use ``Math.filled``.

These need no asking, since they are passed through ``Names`` as a result is printed:

- the symbols E, calE, alpha and n of ``symsturm.abc``, and the index of a sum;
- a ``Math`` that is a single name, such as T, H or E_0;
- Euler's constant, the e of an exponential, the unknown of a root, and the letter of a function.
"""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp

from symsturm import abc
from symsturm._typeset.characters import GREEK_COMMANDS, math_name

#: What a reader calls the functions that SymPy names otherwise.
FUNCTION_NAMES = {
    "log": "ln",
    "Abs": "abs",
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "cot")},
    **{f"a{name}": f"ar{name}" for name in ("sinh", "cosh", "tanh", "coth")},
}
_ACCENTS = ("tilde", "hat", "bar", "check")  # for one mark ~, for two, and so on
_GREEK = "|".join(GREEK_COMMANDS)


class Names:
    """The names that a user's parameters leave free."""

    def __init__(self, parameters: Iterable[sp.Symbol] = ()) -> None:
        self.parameters = frozenset(parameters)
        self._taken = {_look(symbol.name) for symbol in self.parameters}
        # A user's own SymPy symbol may be one of these, and then keeps its name.
        ours = {abc.E, abc.calE, abc.alpha, abc.n} - self.parameters
        self.displaced = {s: self.free(s.name) for s in ours if self.is_taken(s.name)}

    @classmethod
    def of(cls, H: Any, level: object = None) -> "Names":
        """The names that a Hamiltonian leaves free, and a level that the user has named."""
        named: set[sp.Symbol] = getattr(level, "free_symbols", set()) - {abc.n}
        return cls({*H.parameters.values(), *H.coordinates, *named})

    def is_taken(self, name: str) -> bool:
        """Whether a parameter prints like this name, as V0 does like V_0."""
        return bool(self._taken) and _look(name) in self._taken

    def free(self, name: str, **assumptions: bool) -> sp.Symbol:
        """A symbol of this name, with an accent if that is needed to tell it from a parameter."""
        stem, underscore, subscript = name.partition("_")
        while self.is_taken(stem + underscore + subscript):
            stem += "~"
        return sp.Symbol(stem + underscore + subscript, **assumptions)

    def latex(self, name: str) -> str:
        """The free form of a name, in maths mode."""
        return symbol_latex(self.free(name).name)


def _look(name: str) -> str:
    """What a reader sees of a name, who will not tell two symbols apart by an upright letter."""
    return re.sub(r"\\math(rm|it)|[{}]", "", symbol_latex(name))


def symbol_latex(name: str) -> str:
    """A name in maths mode. SymPy would take ``Vbar`` for an accent, and pass ``a%`` through."""
    greek_command = rf"\\({_GREEK})(_\w|_\{{[A-Za-z0-9]+\}})?"
    accented = rf"\\(tilde|bar|hat|mathcal)\{{([A-Za-z]|\\({_GREEK}))\}}"
    primed = "[A-Za-z]'+"
    if re.fullmatch(f"{greek_command}|{accented}|{primed}", name, re.ASCII):
        return name  # it is harmless LaTeX already
    if name == "calE":
        return r"\mathcal{E}"
    if marked := re.fullmatch(r"([A-Za-z]+)(~{1,4})(?:_([A-Za-z0-9]+~?))?", name):
        stem, marks, subscript = marked.groups()
        letter = rf"\{_ACCENTS[len(marks) - 1]}{{{symbol_latex(stem)}}}"
        return f"{letter}_{{{symbol_latex(subscript)}}}" if subscript else letter
    subscripted = re.fullmatch(r"([^\W\d_]+)(?:(\d+)|_(\w+)|_\{(\w+)\})", name)  # V0, V_a, V_{a}
    if subscripted is None:
        return math_name(name)
    letters = subscripted[1]
    subscript = subscripted[2] or subscripted[3] or subscripted[4]
    return f"{math_name(letters)}_{{{math_name(subscript, 'mathrm')}}}"


NO_NAMES = Names()
