# %% [markdown]
# # The general formulas
#
# Take $H = p^2/2m + V(x)$ on the line, with $V$ left open, and for $V_0$ a harmonic oscillator. The
# Sturmian $\phi_\nu$ is then the oscillator state $\nu$, squeezed until its energy is
# $\mathcal{E}$. It decays as $\exp(-\alpha_\nu x^2/2)$, with

# %%
import sympy as sp
from checks import Ledger, report, same
from steps import equation, show

import symsturm as st
from symsturm.abc import E, alpha, calE, hbar, n, p, x

m = sp.Symbol("m", positive=True)
V = sp.Function("V")(x)
H = st.Hamiltonian(p**2 / (2 * m) + V, hbar=hbar)
d = st.derive(H, n)
(width,) = set(d.potential_matrix[0].widths)
show(equation("alpha_nu", width.subs(n, sp.Symbol("nu"))))

holds = Ledger()
holds.about("Oscillator Sturmians")
holds.check("37", 2 * m * calE / (hbar**2 * (2 * n + 1)), width)
holds.check("40", calE / 2, calE * d.overlap_matrix[0] - d.kinetic_matrix[0])

# %% [markdown]
# Since each has its own width, Sturmians of equal parity overlap. Let $T$ be the matrix of their
# overlaps, and $W$ that of $V$. By the virial theorem the mean of $\beta_\nu V_0$ is
# $\mathcal{E}/2$ in every one of them (P40), and so the secular equation (P19) reads
#
# $$\det\left[(E - \mathcal{E})\,T - W + \mathcal{E}/2\right] = 0.$$
#
# With $N + 1$ Sturmians this is the approximation of order $N$. Each of its roots is a branch
# $E(\mathcal{E})$, whose minimum approximates a level.
#
# ## Order zero
#
# With the one Sturmian $\phi_n$, and $\alpha = \alpha_n$, the secular equation is the energy
# itself,

# %%
energy = d.branch.subs(width, alpha)
show((E, energy))

holds.about("Order zero")
holds.check("43", st.matrix_element(V, n, n) + calE / 2, energy)

# %% [markdown]
# A change of $\mathcal{E}$ only dilates the state, and the generator of dilations moves $n$ by two.
# So the derivative of the matrix element is made of two others, and $dE/d\mathcal{E} = 0$ becomes

# %%
slope = d.branch.diff(calE).subs(width, alpha)
optimal = sp.expand_mul(calE - 2 * calE * slope)
up = sp.sqrt((n + 1) * (n + 2)) * st.matrix_element(V, n, n + 2)
down = sp.sqrt(n * (n - 1)) * st.matrix_element(V, n, n - 2)
show((calE, optimal))
holds.check("50", up - down, optimal)

# %% [markdown]
# This is (P50), an equation for $\mathcal{E}$ because $\alpha$ depends on it. Putting it back gives
# the energy in terms of $V$ alone (P51), which in the ground state is

# %%
optimised = energy.subs(calE, optimal)
show(equation("E_0", optimised.subs(n, 0)))

holds.check("51", st.matrix_element(V, n, n) + (up - down) / 2, optimised)
ground = st.matrix_element(V, 0, 0) + st.matrix_element(V, 0, 2) / sp.sqrt(2)
holds.check("52", ground, optimised.subs(n, 0))

# %% [markdown]
# ## Orders one and two
#
# With more Sturmians the secular equation is a polynomial in $E - \mathcal{E}/2$. For two of them,
# with overlap $t$, diagonal elements $v_n$ and $v_m$ of $V$, and off-diagonal element $w$, it is
#
# $$A\,(E - \mathcal{E}/2)^2 + B\,(E - \mathcal{E}/2) + C = 0,$$
#
# with the coefficients (P57),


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
holds.about("Order one")
for name, printed, derived in zip("ABC", (A, B, C), coefficients(T, W), strict=True):
    show(equation(name, derived))
    holds.check(f"57, {name}", printed, derived)

# The engine's own equation and branches for the set {0, 2}.
d = st.derive(H, indices=[0, 2])
values = dict(zip([*T, *W], [*d.overlap_matrix, *d.potential_matrix], strict=True))
holds.note("56", same(polynomial([A, B, C]).xreplace(values), d.secular.lhs))
roots = [calE / 2 + (-B + sign * sp.sqrt(B**2 - 4 * A * C)) / (2 * A) for sign in (-1, 1)]
branches = [st.derive(H, level, indices=[0, 2]).branch for level in (0, 2)]
holds.note("58", all(map(same, (root.xreplace(values) for root in roots), branches)))

# %% [markdown]
# Three Sturmians give a cubic in the same variable. Its coefficients are those of (P65) to (P68),
# once the $V_3$ in the last of them is read as $v_3$. The overlaps are pure numbers, since
# $\mathcal{E}$ scales all the widths alike. For the set $\{0, 2, 4\}$ they are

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
holds.about("Order two")
for number, printed, derived in zip(range(65, 69), cubic, coefficients(T, W), strict=True):
    holds.check(str(number), printed, derived)

d = st.derive(H, indices=[0, 2, 4])
T, W = d.overlap_matrix, d.potential_matrix
values = {v3: W[0, 0], v2: W[1, 1], v1: W[2, 2]}
for t, xi, place in zip(ts, xis, [(0, 1), (0, 2), (1, 2)], strict=True):
    values |= {t: T[place], xi: T[place] * calE / 2 + W[place]}
show((sp.Symbol("T"), T))
holds.note("64", same(polynomial(cubic).xreplace(values), d.secular.lhs))
report(holds.rows())
