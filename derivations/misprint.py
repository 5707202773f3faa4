"""The anharmonic oscillator at order zero, with the matrix element (71) as it is printed.

Its elements go into the engine's formulas for an unspecified potential, so that every difference
from the engine's own result comes from the one coefficient 4(n + 1).
"""

import sympy as sp

import symsturm as st
from symsturm.abc import alpha, calE, hbar, n, p, x

m, k, epsilon = sp.symbols("m k epsilon", positive=True)

# (2 alpha)^2 <n|x^4|n + j>, by j.
QUARTIC = {
    -4: sp.sqrt((n - 3) * (n - 2) * (n - 1) * n),
    -2: 2 * (2 * n - 1) * sp.sqrt(n) * sp.sqrt(n - 1),
    0: 3 * (2 * n**2 + 2 * n + 1),
    2: 4 * (n + 1) * sp.sqrt(n + 1) * sp.sqrt(n + 2),
    4: sp.sqrt((n + 1) * (n + 2) * (n + 3) * (n + 4)),
}


def element(j, width=alpha):
    """<n|V|n + j> for V = k x^2/2 + epsilon x^4."""
    harmonic = st.matrix_element(k * x**2 / 2, n, n + j).subs(alpha, width)
    return harmonic + epsilon * QUARTIC[j] / (2 * width) ** 2


def _fed_in(formula):
    elements = {b: element(b.bra + b.ket - 2 * n, b.widths[0]) for b in formula.atoms(st.Braket)}
    return formula.xreplace(elements)


_general = st.derive(st.Hamiltonian(p**2 / (2 * m) + sp.Function("V")(x), hbar=hbar), n)
branch = _fed_in(_general.branch)
cubic = sp.collect(sp.expand(2 * calE**3 * _fed_in(_general.branch.diff(calE))), calE, sp.factor)


def energy(H, level):
    """The level of a numerical Hamiltonian of this form, at the positive root of that cubic."""
    V = sp.Poly(H.potential, x)
    values = {n: level, hbar: H.hbar, m: H.mass, k: 2 * V.nth(2), epsilon: V.nth(4)}
    root = max(sp.real_roots(cubic.subs(values), calE)).evalf(30)
    return branch.subs(values).subs(calE, root)
