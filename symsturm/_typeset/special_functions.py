"""The letters of special functions and of roots, and the words that define them for a reader."""

from typing import NamedTuple

import sympy as sp

from symsturm._exact.largest_root import LargestRoot
from symsturm._exact.real_root import RealRoot
from symsturm._typeset.names import Names, symbol_latex
from symsturm._typeset.numbers import float_text, number_latex

_ROOT_DIGITS = 6  # enough to tell which root is meant
_BRAKET = (
    r"$\langle\,\cdot\,|\cdot|\,\cdot\,\rangle$ is a matrix element between normalised basis "
    "functions, whose subscript is the coefficient in the exponent of their decay"
)
# The definitions of notation that the printer sets without help.
_DEFINITIONS = {
    sp.Ei: r"$\operatorname{Ei}$ is the exponential integral",
    sp.erfc: r"$\operatorname{erfc}$ is the complementary error function",
    sp.erfi: r"$\operatorname{erfi}$ is the imaginary error function",
    sp.floor: r"$\lfloor\,\cdot\,\rfloor$ is the integer part",
    sp.Mod: r"$\bmod$ gives the remainder",
    sp.RisingFactorial: r"$(\,\cdot\,)$ with a subscript is the rising factorial",
    sp.KroneckerDelta: r"$\delta$ with two indices is Kronecker's symbol",
}


class Call(NamedTuple):
    """A function as it is set: its letter in LaTeX, and what stands in its brackets."""

    head: str
    arguments: tuple[sp.Basic, ...]
    definition: str | None  # a clause, with LaTeX between $ signs
    semicolons: tuple[int, ...] = ()  # the arguments that follow a semicolon, and not a comma


def is_braket(expr: object) -> bool:
    """Whether ``expr`` is a matrix element. Its class belongs to a higher layer."""
    return hasattr(expr, "bra")


def root_polynomial(root: sp.CRootOf, names: Names) -> sp.Expr:
    """The polynomial of a root, in an unknown that no parameter is taken for."""
    return root.expr.xreplace({root.poly.gen: names.free("t")})


def euler_latex(names: Names) -> str:
    """Euler's constant."""
    return names.latex("gamma_E").replace("_{E}", r"_{\mathrm{E}}")


def _lambert_latex(branch: sp.Expr, names: Names) -> str:
    # Upright, since the italic W is the matrix element of the potential.
    letter = r"\tilde{\mathrm{W}}" if names.is_taken(f"W_{branch}") else r"\mathrm{W}"
    return f"{letter}_{{{sp.latex(branch)}}}"


def _script(index: sp.Expr, names: Names) -> str:
    """An index of a function, which is a number or a short sum."""
    shown = index.xreplace(names.displaced)
    spellings = {symbol: symbol_latex(symbol.name) for symbol in shown.free_symbols}
    return sp.latex(shown, symbol_names=spellings, fold_short_frac=True)


def _indexed(letter: str, index: sp.Expr, names: Names) -> str:
    """A letter with an index."""
    stem = rf"\tilde{{{letter}}}" if names.is_taken(f"{letter}_{index}") else letter
    return f"{stem}_{{{_script(index, names)}}}"


def as_call(expr: object, names: Names) -> Call | None:
    """How a function with a letter of its own, or a root, is set. Anything else gives None."""
    if isinstance(expr, sp.LambertW):
        z, *branch = expr.args
        head = _lambert_latex(branch[0] if branch else sp.S.Zero, names)
        kind = "lower real" if any(branch) else "principal"
        return Call(head, (z,), f"${head}$ is the {kind} branch of Lambert's function")
    if isinstance(expr, sp.gamma):
        head = names.latex("Gamma")
        clause = f"${head}$ is the gamma function" if names.is_taken("Gamma") else None
        return Call(head, expr.args, clause)
    if isinstance(expr, sp.zeta):
        head, kind = names.latex("zeta"), "Hurwitz" if len(expr.args) == 2 else "Riemann"
        return Call(head, expr.args, f"${head}$ is the {kind} zeta function")
    if isinstance(expr, sp.polygamma):
        order, z = expr.args
        head = names.latex("psi") + (f"^{{({sp.latex(order)})}}" if order else "")
        kind = "a polygamma" if order else "the digamma"
        return Call(head, (z,), f"${head}$ is {kind} function")
    if isinstance(expr, sp.besselk):
        head = _indexed("K", expr.order, names)
        clause = f"${head}$ is a modified Bessel function of the second kind"
        return Call(head, (expr.argument,), clause)
    if isinstance(expr, sp.hyper) and expr.ap and expr.bq:
        p, q = len(expr.ap), len(expr.bq)
        head, arguments = f"{{}}_{{{p}}}F_{{{q}}}", (*expr.ap, *expr.bq, expr.argument)
        return Call(head, arguments, f"${head}$ is the hypergeometric function", (p, p + q))
    if isinstance(expr, sp.laguerre | sp.assoc_laguerre):
        degree, *order, z = expr.args
        head, kind = _indexed("L", degree, names), "Laguerre"
        if order and order[0] != 0:
            head, kind = f"{head}^{{({_script(order[0], names)})}}", "generalised Laguerre"
        return Call(head, (z,), f"${head}$ is a {kind} polynomial")
    return _root_as_call(expr, names)


def _root_as_call(expr: object, names: Names) -> Call | None:
    """A root as a function of the expression that vanishes there."""
    if isinstance(expr, sp.CRootOf):
        head = rf"\operatorname{{root}}_{{{expr.index}}}"
        which = f"real root number {expr.index}, counting upward from 0,"
        clause = f"${head}$ is the {which} of the polynomial in ${names.latex('t')}$"
        return Call(head, (root_polynomial(expr, names),), clause)
    if isinstance(expr, LargestRoot):
        head, u = r"\operatorname{root}_{\max}", names.free("u")
        polynomial = sp.Add(*(c * u**j for j, c in enumerate(expr.args)))
        clause = f"${head}$ is the largest real root of the polynomial in ${names.latex('u')}$"
        return Call(head, (polynomial,), clause)
    if isinstance(expr, RealRoot):
        f, near = expr.args[0], number_latex(float_text(expr.evalf(_ROOT_DIGITS)))
        name = r"\operatorname{root}"
        head = rf"{name}_{{{names.latex('u')} \approx {near}}}"
        clause = f"${name}$ is the zero of its argument near the value in its subscript"
        return Call(head, (f.expr.xreplace({f.variables[0]: names.free("u")}),), clause)
    return None


def definition(expr: sp.Basic, names: Names) -> str | None:
    """The clause that defines the notation of ``expr``, with LaTeX between $ signs.

    Notation that every physicist reads alike has none.
    """
    if expr is sp.EulerGamma:
        return f"${euler_latex(names)}$ is Euler's constant"
    if expr.is_Atom and not isinstance(expr, sp.CRootOf):
        return None
    if is_braket(expr):
        return _BRAKET
    if call := as_call(expr, names):
        return call.definition
    return next((words for kind, words in _DEFINITIONS.items() if isinstance(expr, kind)), None)
