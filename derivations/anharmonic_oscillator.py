# %% [markdown]
# # The quartic anharmonic oscillator
#
# The paper's main example is the oscillator whose perturbation series is known to diverge at every
# coupling,

# %%
import misprint
import sympy as sp
from checks import Ledger, report, same
from misprint import epsilon, k, m
from steps import equation, show, show_plot
from typesetting import account, beside_printed, expansion, latex_equation

import symsturm as st
from symsturm.abc import alpha, calE, hbar, n, p, x

V = k * x**2 / 2 + epsilon * x**4
H = st.Hamiltonian(p**2 / (2 * m) + V, hbar=hbar)
d = st.derive(H, n)
show(H, account(d))

# %% [markdown]
# This one formula holds for every level and every coupling. In the ground state it is an upper
# bound.
#
# ## One matrix element
#
# The paper reaches its cubic through the matrix elements of $x^4$, and one of the five in (P71) has
# a slip. It is $\langle n|x^4|n + 2\rangle = c_n \sqrt{(n + 1)(n + 2)}/4\alpha^2$, with

# %%
element = (2 * alpha) ** 2 * st.matrix_element("x^4", n, n + 2)
c_n = [sp.simplify(each / sp.sqrt((n + 1) * (n + 2))) for each in (element, misprint.QUARTIC[2])]
show(beside_printed("c_n", *c_n, 71))

holds = Ledger()
holds.about("Elements of the quartic term", "one coefficient")
for j, printed in misprint.QUARTIC.items():
    holds.check(f"71, j = {j}", printed, (2 * alpha) ** 2 * st.matrix_element("x^4", n, n + j))

harmonic, quartic = k / (4 * alpha), epsilon / alpha**2
elements = {
    0: (2 * n + 1) * harmonic + 3 * (2 * n**2 + 2 * n + 1) * quartic / 4,
    2: sp.sqrt((n + 1) * (n + 2)) * (harmonic + (n + 1) * quartic),
    -2: sp.sqrt(n * (n - 1)) * (harmonic + (2 * n - 1) * quartic / 2),
}
holds.about("Elements of the potential", "follows from (P71)")
for number, (j, printed) in enumerate(elements.items(), 72):
    holds.check(str(number), printed, st.matrix_element(V, n, n + j))

# %% [markdown]
# The case $n = 0$ is quickly done by hand: $\langle 0|(a + a^\dagger)^4|2\rangle$ is $6\sqrt{2}$,
# and not $4\sqrt{2}$. The paper writes the stationarity condition as
# $\mathcal{E}^3 - p_n \mathcal{E} - q_n = 0$. The slip leaves $p_n$ alone, but it enters the
# constant term $q_n = {\epsilon\hbar^4 (n + 1/2)^2 Q_n/2m^2}$ through


# %%
def pqr(cubic):
    p_n, q_n = (-sp.factor(sp.expand(cubic).coeff(calE, power)) for power in (1, 0))
    return p_n, q_n, 4 * p_n**3 / (27 * q_n**2)


half, slipped = n + sp.S.Half, 11 * n**2 + 9 * n + 4
printed = {
    "76, p": hbar**2 * k / m * half**2,
    "76, q": hbar**4 * epsilon / (2 * m**2) * half**2 * slipped,
    "78": ((8 * n + 4) / slipped) ** 2 * m * k**3 / (108 * hbar**2 * epsilon**2),
}
p_n, q_n, r_n = pqr(d.stationarity.lhs)
Q_n = sp.cancel(q_n / printed["76, q"] * slipped)
show(beside_printed("Q_n", Q_n, slipped, 76))

holds.about("The cubic", "follows from (P71)")
for number, derived in zip(printed, (p_n, q_n, r_n), strict=True):
    holds.check(number, printed[number], derived)

# %% [markdown]
# That is the whole of the difference. If we put the printed element into the general condition
# (P50), we recover (P73), (P76) and (P78) exactly as they stand.

# %%
follows = Ledger()
follows.check("73", elements[2], misprint.element(2))
for number, derived in zip(printed, pqr(misprint.cubic), strict=True):
    follows.check(number, printed[number], derived)

# %% [markdown]
# The paper's solution of the cubic is unaffected. With the corrected $q_n$, its root (P77), width
# (P81) and energy (P82) equal ours. Only the last form of (P79) lacks a factor of $\hbar$.

# %%
closed = d.closed_form()
phi = sp.atan(sp.sqrt(r_n - 1))
cosine, tangent = sp.cos(phi / 3), sp.tan(phi / 3)
radical = sp.cbrt(q_n / 2) * sp.cbrt(1 + sp.sqrt(1 - r_n))
last_form = sp.sqrt(k / (3 * m)) * (2 * n + 1) * cosine
roots = {
    "77": radical + p_n / (3 * radical),
    "79, first form": 2 * sp.sqrt(p_n / 3) * cosine,
    "79, last form": last_form,
    "79, last form times hbar": hbar * last_form,
}
holds.about("Its root, and the energy", r"a factor $\hbar$")
for number, root in roots.items():
    holds.note(number, same(root, closed.sturmian_energy))

width = 2 * m * closed.sturmian_energy / (hbar**2 * (2 * n + 1))
holds.note("81", same(2 / hbar * sp.sqrt(m * k / 3) * cosine, width))
energy = hbar / 24 * sp.sqrt(3 * k / m) * (2 * n + 1) * (7 + 3 * tangent**2) * cosine
energy += 9 * hbar**2 * epsilon / (16 * m * k) * (2 * n**2 + 2 * n + 1) * (1 + tangent**2)
holds.note("82", same(energy, closed.energy))

# %% [markdown]
# ## Weak and strong coupling
#
# At weak coupling the closed form has the expansion

# %%
weak = d.series(epsilon, 0, 3)
show(equation("E_n", weak))

# %% [markdown]
# Its first two terms are those of perturbation theory; the second is linear in $\epsilon$, where
# (P84) prints $\epsilon^2$. The two expansions part at the next order, where perturbation theory
# has

# %%
terms = st.perturbation(H, n, order=2).terms
show(latex_equation("E_n^{(2)} - E_n^{(1)}", sp.factor(terms[2])))

holds.about("Perturbation theory", r"$\epsilon^2$ for $\epsilon$")
holds.check("84, order 0", hbar * sp.sqrt(k / m) * half, terms[0])
first = 3 * hbar**2 * epsilon**2 * (2 * n**2 + 2 * n + 1) / (4 * m * k)
holds.check("84, order 1", first, terms[1])

# %% [markdown]
# At strong coupling, which no finite order of perturbation theory reaches, the same closed form has
# the right power of $\epsilon$. For the ground state of $p^2 + x^2 + \epsilon x^4$,

# %%
strong = d.subs(n=0, m=sp.S.Half, k=2, hbar=1).series("epsilon", sp.oo, 3)
show(expansion("E_0", strong, 1 / epsilon))

# %% [markdown]
# ## Which minimum?
#
# At higher orders a branch can have more than one minimum, and the lowest need not be the one that
# is wanted. [The figure below](#figure:two-minima) shows this for $H = p^2 + x^2 + x^4/10$ and the
# set $\{2, 4\}$, which is meant for level 2. Nothing keeps these two functions orthogonal to the
# ground state, and as $\mathcal{E}$ grows a combination of them starts to imitate it. We therefore
# take the first minimum. At levels 5, 6 and 10 the set $\{n, n + 2\}$ has only the spurious one,
# and gives no approximation to level $n$.

# %%
example = st.Hamiltonian("p^2 + x^2 + x^4/10")
pair = st.derive(example, 2, indices=[2, 4])
right, wrong = minima = pair.solve(digits=7).minima
caption = (
    r"The two branches of $H = p^2 + x^2 + x^4/10$ for the set $\{2, 4\}$. On the lower one, "
    rf"the minimum {right.energy!s} at $\mathcal{{E}} = {right.sturmian_energy:.2f}$ belongs to "
    rf"level 2. The deeper minimum {wrong.energy!s} at "
    rf"$\mathcal{{E}} = {wrong.sturmian_energy:.1f}$ is spurious."
)
show_plot(pair.plot(), "two-minima", caption)

refused = {}
for level in (5, 6, 10):
    try:
        st.approximate(example, level, indices=[level, level + 2])
    except st.NoSolutionError as error:
        refused[level] = str(error)
report(holds.rows())
