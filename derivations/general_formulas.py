# %% [markdown]
# # The general formulas
#
# The potential is left unspecified, so its matrix elements stay as bra-kets. A subscript gives the
# width of the oscillator states, which decay as $\exp(-\alpha x^2/2)$.

# %%
import sympy as sp
from steps import Ledger, same, show

import symsturm as st
from symsturm.abc import E, alpha, calE, hbar, n, p, x

m = sp.Symbol("m", positive=True)
V = sp.Function("V")(x)
H = st.Hamiltonian(p**2 / (2 * m) + V, hbar=hbar)
holds = Ledger()
show(H)

# %% [markdown]
# ## Order zero
#
# The kinetic matrix of Sturmians is $\mathcal{E} T - \beta N$, which gives $\beta N$. With one
# function the secular equation is the energy itself.

# %%
d = st.derive(H, n)
(width,) = set(d.potential_matrix[0].widths)
holds.check("37", 2 * m * calE / (hbar**2 * (2 * n + 1)), width)
holds.check("40", calE / 2, calE * d.overlap_matrix[0] - d.kinetic_matrix[0])

energy = d.branch.subs(width, alpha)
holds.check("43", st.matrix_element(V, n, n) + calE / 2, energy)

# %% [markdown]
# Ladder algebra differentiates the bra-ket. Setting $dE/d\mathcal{E} = 0$ then gives an expression
# for $\mathcal{E}$, and with it the energy at any level and in the ground state.

# %%
slope = d.branch.diff(calE).subs(width, alpha)
optimal = sp.expand_mul(calE - 2 * calE * slope)
up = sp.sqrt((n + 1) * (n + 2)) * st.matrix_element(V, n, n + 2)
down = sp.sqrt(n * (n - 1)) * st.matrix_element(V, n, n - 2)
holds.check("50", up - down, optimal)

optimised = energy.subs(calE, optimal)
holds.check("51", st.matrix_element(V, n, n) + (up - down) / 2, optimised)
ground = st.matrix_element(V, 0, 0) + st.matrix_element(V, 0, 2) / sp.sqrt(2)
holds.check("52", ground, optimised.subs(n, 0))

# %% [markdown]
# ## Order one
#
# Since $\beta N = \mathcal{E}/2$ for every function, the secular equation is a polynomial in
# $E - \mathcal{E}/2$. Its coefficients $A$, $B$ and $C$ follow for any overlap $t$.


# %%
def coefficients(T, W):
    """Of det[(E - calE) T - S] in powers of E - calE/2, the highest first."""
    y, S = sp.Dummy(), W - calE / 2 * sp.eye(T.rows)
    return [sp.expand(c) for c in sp.Poly(((y - calE / 2) * T - S).det(), y).all_coeffs()]


def polynomial(c):
    return sum(value * (E - calE / 2) ** k for k, value in enumerate(reversed(c)))


t, w, v_n, v_m = sp.symbols("t w v_n v_m", real=True)
T, W = sp.Matrix([[1, t], [t, 1]]), sp.Matrix([[v_n, w], [w, v_m]])
A, B, C = 1 - t**2, t * (t * calE + 2 * w) - (v_n + v_m), v_n * v_m - (t * calE / 2 + w) ** 2
for name, printed, derived in zip("ABC", (A, B, C), coefficients(T, W), strict=True):
    holds.check(f"57, {name}", printed, derived)

# %% [markdown]
# For the set $\{0, 2\}$ the engine supplies the overlap. Its secular equation is then compared with
# (56), and its two branches with (58).

# %%
d = st.derive(H, indices=[0, 2])
values = dict(zip([*T, *W], [*d.overlap_matrix, *d.potential_matrix], strict=True))
show((t, values[t]), (v_n, values[v_n]), (v_m, values[v_m]), (w, values[w]))

holds.note("56", same(polynomial([A, B, C]).xreplace(values), d.secular.lhs))
roots = [calE / 2 + (-B + sign * sp.sqrt(B**2 - 4 * A * C)) / (2 * A) for sign in (-1, 1)]
branches = [st.derive(H, level, indices=[0, 2]).branch for level in (0, 2)]
holds.note("58", all(map(same, (root.xreplace(values) for root in roots), branches)))

# %% [markdown]
# ## Order two
#
# The same with three functions. The printed coefficients use
# $\xi_\ell = t_\ell \mathcal{E}/2 + w_\ell$ from (69), and we read the $V_3$ of (68) as $v_3$.

# %%
t1, t2, t3 = ts = sp.symbols("t_1:4", real=True)
v1, v2, v3 = vs = sp.symbols("v_1:4", real=True)
xi1, xi2, xi3 = xis = sp.symbols("xi_1:4", real=True)
w1, w2, w3 = (xi - t * calE / 2 for t, xi in zip(ts, xis, strict=True))
T = sp.Matrix([[1, t1, t2], [t1, 1, t3], [t2, t3, 1]])
W = sp.Matrix([[v3, w1, w2], [w1, v2, w3], [w2, w3, v1]])

triples = list(zip(ts, vs, xis, strict=True))
cubic = [
    1 - sum(t**2 for t in ts) + 2 * t1 * t2 * t3,
    sum((t**2 - 1) * v + 2 * t * xi for t, v, xi in triples)
    - 2 * (t1 * t2 * xi3 + t3 * t1 * xi2 + t2 * t3 * xi1),
    (v1 * v2 + v2 * v3 + v3 * v1)
    + 2 * (t1 * xi2 * xi3 + t3 * xi1 * xi2 + t2 * xi3 * xi1)
    - sum(xi**2 + 2 * t * v * xi for t, v, xi in triples),
    sum(v * xi**2 for _, v, xi in triples) - 2 * xi1 * xi2 * xi3 - v1 * v2 * v3,
]
for number, printed, derived in zip(range(65, 69), cubic, coefficients(T, W), strict=True):
    holds.check(str(number), printed, derived)

# %% [markdown]
# For $\{0, 2, 4\}$ the engine's overlaps and secular equation are as follows.

# %%
d = st.derive(H, indices=[0, 2, 4])
T, W = d.overlap_matrix, d.potential_matrix
values = {v3: W[0, 0], v2: W[1, 1], v1: W[2, 2]}
for t, xi, place in zip(ts, xis, [(0, 1), (0, 2), (1, 2)], strict=True):
    values |= {t: T[place], xi: T[place] * calE / 2 + W[place]}
show((sp.Symbol("T"), T))
holds.note("64", same(polynomial(cubic).xreplace(values), d.secular.lhs))
