"""Each ordinary spelling is read as the plain one; a doubtful one is refused with both readings."""

import json
import pickle
import re
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import symsturm as st
from symsturm import _limits, abc
from symsturm._parse.values import exact_value
from symsturm._problem.bare_potential import read_potential
from symsturm.abc import p, r, x, y

CASES = Path(__file__).parent / "cases"
k, g, m = sp.symbols("k g m", positive=True)


def table(text):
    return [tuple(part.strip() for part in line.split("  ::")) for line in text.strip().split("\n")]


SPELLINGS = table(r"""
p**2 + c[0]*x**2 + c[[12]] x^4 + Sqrt[2] x  :: p^2 + c0*x^2 + c12*x^4 + sqrt(2)*x
-\frac{1}{2}\frac{\mathrm{d}^2}{\mathrm{d}x^2} - V_0\,\mathrm{sech}^2(x)  :: p^2/2 - V0/cosh(x)^2
-\frac{{\rm d}^2}{{\rm d}x^2} - {V}_{0} {\rm sech}^2 x + {\rm e}^{x}  :: p^2 - V0/cosh(x)^2 + exp(x)
\hat{H} = \frac{\hat{p}^2}{2m} + \tfrac12 m\omega^2_0\hat x^2.  :: p^2/(2*m) + m*omega0^2*x^2/2
\begin{equation} p^2 + \lambda \left| x \right|^3 \tag{1} \end{equation}  :: p^2 + lambda*abs(x)^3
-\frac{\partial^2}{\partial x^2} - \partial_y^2 + x^2y^2  :: p^2 + x^2*y^2
p^2 + D_e\left[1-e^{-a(x-x_e)}\right]^2  :: p^2 + D_e*(1 - exp(-a*(x - x_e)))^2
p^2 + \cos 2x + \sin x\cos x + \cos\frac{\pi}{2}x  :: p^2 + cos(2*x) + sin(x)*cos(x) + cos(pi*x/2)
p^2 + \sqrt[3]{1+x^2} + \sqrt2x^2 + {k \over 2}x^4  :: p^2 + (1+x^2)^(1/3) + 2^(1/2)*x^2 + k*x^4/2
p^2 + V_{\rm eff}x^2 + r_{\text{s}} + 0{,}5x^4  :: p^2 + V_eff*x^2 + r_s + x^4/2
-½∇² − Ze²/r  :: p^2/2 - Z*e*e/r
-Δ + x²  :: p^2 + x^2
-ħ²/2m d²/dx² + ½mω²x²  :: p^2/(2*m) + m*omega^2*x^2/2, hbar symbolic
𝑝̂² + 𝜆𝑥⁴ – 𝑉₀𝑒⁻ˣ²  :: p^2 + lambda*x^4 - V0*exp(-x^2)
p^2 + 1.5×10⁻³ x⁴ + √(1+x²) + 1.0d-3 x^6  :: p^2 + 3*x^4/2000 + sqrt(1 + x^2) + x^6/1000
p**2 + 0.5*np.power(x,4) - np.exp(-np.abs(x)) + math.pi  :: p^2 + x^4/2 - exp(-abs(x)) + pi
p^2 + \[Lambda] x^4 - Sech[x]^2 + E^(-x^2)  :: p^2 + lambda*x^4 - 1/cosh(x)^2 + exp(-x^2)
p^2 + Log[2, 1+x^2] + Subscript[V, 0] + 1.5*^-3 x  :: p^2 + log(1+x^2)/log(2) + V0 + 0.0015*x
p^2 + ax^2+bx^3+dx^4+ex^6 + V0x^8  :: p^2 + a*x^2 + b*x^3 + d*x^4 + e*x^6 + V0*x^8
p^2 + sinx + Aexp(-x^2) + lambda/4! x^4  :: p^2 + sin(x) + A*exp(-x^2) + lambda*x^4/24
p^2 + ||x|-1| + 2|x||x-1|  :: p^2 + abs(abs(x) - 1) + 2*abs(x)*abs(x - 1)
p^2/2 - e^2 e^{-\mu r}/r + l(l+1)/2r^2  :: p^2/2 - e*e*exp(-mu*r)/r + l*(l+1)/(2*r^2)
p^2 + e^{-x^2/2\sigma^2} + e^-x  :: p^2 + exp(-x^2/(2*sigma^2)) + exp(-x)
\frac{p^2}{2ma^2} + mgx + \mathit{kx} x^2  :: p^2/(2*m*a^2) + m*g*x + \mathit{kx}*x^2
p^2 + depth(1 - e^(-x))^2 + gamma(x^2 - 1)^2  :: p^2 + depth*(1 - exp(-x))^2 + gamma*(x^2 - 1)^2
1/2(p^2+x^2)  :: p^2/2 + x^2/2
(-i d/dx)^2 + x^2  :: p^2 + x^2
px^2/2 + py^2/2 + gxy  :: p^2/2 + g*x*y
-d^2/dr^2 + ell(ell+1)/r^2 - 2/r  :: p^2 - 2/r, ell symbolic
p^2 + g x^4 with g = 0,1  :: p^2 + x^4/10
""")

DOUBTFUL = table(r"""
p^2 + V(x - a)  :: V*(x - a)  :: a function
p^2 - a delta(x^2 - 1)  :: delta*(x^2 - 1)  :: a function
p^2 + w(t)^2 x^2  :: w*t  :: a function's value
p^2 + |x|^3/2  :: (|x|^3)/2  :: |x|^(3/2)
p^2 + 2 x 10^-3 x^4  :: x*10^-3  :: times sign
p^2 + 2.10^-3 x^4  :: (2.10)^  :: 2*10^
p^2 + 1d-3*x**4  :: 1e-3  :: 1*d-3
p^2 + r^2 + g/r^5/2  :: (r^5)/2  :: r^(5/2)
p^2 + 1/2x^2  :: (1/2)*x^2  :: 1/(2*x^2)
1/2m p^2 + x^2  :: (1/2)*m  :: 1/(2*m)
p^2/2 m + x^2  :: (p^2/2)*m  :: p^2/(2*m)
p^2 + k/2(x-1)^2  :: (k/2)*(x-1)^2  :: k/(2*(x-1)^2)
p^2 + x4  :: x^4  :: x_4
p^2 + x 4  :: x*4  :: x^4
p^2 + x^4 (3)  :: x^4*(3)  :: equation number
p^2 + mgx  :: m*g*x  :: one name
p^2 + mw^2 x^2  :: m*w  :: one name
p^2 + kx x^2 + ky y^2  :: k*x  :: k_x
p^2 + (r - re)^2  :: r*e  :: r_e
p^2 + e^-2x  :: (e^-2)*x  :: e^(-2x)
p^2 + e^-a(x-1)  :: (e^-a)*(x-1)  :: e^(-a(x-1))
p^2 - e^-x^2/2  :: (e^-x^2)/2  :: e^(-x^2/2)
p^2 + |x|^1/2  :: (|x|^1)/2  :: |x|^(1/2)
p^2 + x^2n  :: (x^2)*n  :: x^(2n)
p^2 + cos x/2  :: cos(x)/2  :: cos(x/2)
p^2 + tanh^-1(x)  :: 1/tanh  :: arctanh
p^2 + 1,000 x^2  :: 1.000  :: 1000
p^2 + 2½ x^2  :: 2*(1/2)  :: 2 + 1/2
p^2 + delta x^2 - delta(x - 1)  :: delta*(x - 1)  :: function
p^2 + D e-ax  :: exp(-ax)  :: e - ax
p**2 + S(1)/2*x**2  :: S*1  :: function
p^2 + I x^3  :: imaginary  :: parameter
""")

REFUSED = table(r"""
p^2 - sinc x  :: not a known function
p^2 + x^2 + O(x^4)  :: omitted terms
p^2 + sh x^2  :: not a known function
x^2 + x^4  :: p^2/2 + x^2 + x^4
p^2 + x^2 +  :: incomplete
p^2 + (x  :: never closed
p^2 + E x^2  :: E is the energy
p^2 + calE x^2  :: Sturmian energy
p^4 + x^2  :: not a constant times p^2
x p^2/x + x^2  :: not a constant times p^2
p^2 + d/dx + x^2  :: not a constant times p^2
-p^2 + x^2  :: mass must be positive
p_x^2 + x^2 + y^2  :: lacks p_y^2
p_x^2 + 2 p_y^2 + x y  :: different masses
p^2 + q^2  :: no coordinate
p^2 - z/r  :: r and z
p^2 + i x^3  :: not real
p**2 + 1j*x**3  :: not real
p^2 + sqrt(x)  :: not real
p^2 + sqrt(4 - x^2)  :: not real
p^2 + asin(2) x  :: not real
p^2 + x^2/0  :: divides by zero
p^2 + nan x  :: not a finite number
p^2 + \mathrm{sinc}(2x)  :: not a known function
p^2 + floor (x - 1)^2  :: not a known function
p^2 + φ x^2 + ϕ x^4  :: one letter
p^2 + cohs(2x)  :: not a known function
p^2 + \mathbf{F}\cdot\mathbf{r}  :: only on p, H and coordinates
p^2 + besselj(0, x)  :: not a known function
p^2 + \tilde{g} x^2  :: not understood
p^2 + __import__('os')  :: not a formula
""")

TOO_LARGE = [
    *("9^9^9 x", "x^1000000", "((x+1)^100+1)^100", "(a+b+c+d+x)^100", "1e999999999999 x"),
    *("exp(10^9 log(2x))", "exp(exp(exp(100))) x", "100000! x", "2^(x+10^9)", "12^0.1234567 x"),
    *("(" * 500 + "x" + ")" * 500, "x^" * 500 + "x", "x+" * 6000 + "x", "x" * 100, "9" * 5000),
    *(r"\frac{1}{" * 500 + "x" + "}" * 500, "sqrt(" + "7" * 400 + ") x", "a/" * 4000 + "x"),
]


@pytest.mark.parametrize(
    ("typed", "plain"), [*json.loads((CASES / "spellings.json").read_bytes()), *SPELLINGS]
)
def test_a_spelling_is_read_as_the_plain_one_and_prints_back(typed, plain):
    H = st.Hamiltonian(typed)
    assert H == st.Hamiltonian(plain) == st.Hamiltonian(str(H)) == st.Hamiltonian(sp.latex(H))


def test_the_plain_spelling_means_what_it_says():
    H = st.Hamiltonian("p^2/(2*m) + k*x^2/2 - g*exp(-x^2)")
    assert H.expr == p**2 / (2 * m) + k * x**2 / 2 - g * sp.exp(-(x**2))
    assert (H.mass, H._problem.kinetic, H.coordinates) == (m, 1 / (2 * m), (x,))
    assert H.parameters == {"g": g, "k": k, "m": m}


@pytest.mark.parametrize(("typed", "first", "second"), DOUBTFUL)
def test_doubt_shows_both_readings(typed, first, second):
    with pytest.raises(st.InputError, match=f"ambiguous.*{re.escape(first)}.*{re.escape(second)}"):
        st.Hamiltonian(typed)


@pytest.mark.parametrize(("typed", "cause"), REFUSED)
def test_a_refusal_names_its_cause(typed, cause):
    with pytest.raises(st.InputError, match=re.escape(cause)):
        st.Hamiltonian(typed)


def test_text_is_never_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for row in json.loads((CASES / "refusals.json").read_bytes()):
        with pytest.raises(st.SymsturmError):
            st.eigenvalue(row["hamiltonian"], row.get("level", 0), digits=row.get("digits", 10))
    assert not list(tmp_path.iterdir())


def test_latex_that_python_has_unescaped_is_not_misread():
    with pytest.raises(st.InputError, match="raw string"):
        st.Hamiltonian("p^2 + \beta x^2")


@pytest.mark.parametrize("V", TOO_LARGE, ids=lambda V: V[:20])
def test_text_past_a_limit_is_refused(V):
    with pytest.raises(st.LimitError, match="over the limit"):
        st.Hamiltonian(f"p^2 + {V}")


def test_expressions_and_values_past_a_limit_are_refused():
    deep = x
    for _ in range(2000):
        deep = sp.Add(deep, 1, evaluate=False)
    for h in (deep, p**2 + x**10**6, p**2 + sp.Integer(10) ** 5000 * x):
        with pytest.raises(st.LimitError):
            st.Hamiltonian(h)
    for values in ({"a": 10**9, "b": 1}, {"a": 2, "b": 10**9}, {"a": "9^9^9"}):
        with pytest.raises(st.LimitError):
            st.Hamiltonian("p^2 + 9^b x^a").subs(values)


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = dict(re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", page, re.MULTILINE))
    assert stated == {name: f"{value:,}" for name, value in vars(_limits).items() if name.isupper()}


def test_the_users_symbols_come_back():
    P, X, G, kx = sp.symbols("p x g kx")
    H = st.Hamiltonian(P**2 + 0.1 * G * X**4 + kx * X)
    assert H.expr == P**2 + G * X**4 / 10 + kx * X and H.coordinates == (X,)
    assert H.parameters["g"] is G and H._problem.V == G * x**4 / 10 + kx * x
    assert H.subs(G, 10).subs({"kx": 0}).potential == X**4
    assert set(st.Hamiltonian(str(H)).parameters) == {"g", "kx"}


def test_parameters_never_merge_with_the_width_or_the_level():
    assert not {abc.alpha, abc.n} & st.Hamiltonian("p^2 + alpha x^2 + n x^4").expr.free_symbols


def test_a_hamiltonian_is_a_frozen_value():
    H = st.Hamiltonian("p^2 - abs(a)/r", ell=1)
    copy = pickle.loads(pickle.dumps(H))
    assert {H, copy, st.Hamiltonian(H)} == {H} and H != st.Hamiltonian(H, ell=2)
    assert copy.subs(a=-1).potential == -1 / r
    with pytest.raises(FrozenInstanceError):
        H.ell = 2


@pytest.mark.parametrize(
    ("V", "a", "expected"),
    [
        ("sqrt(a^2) x^2", -1, x**2),
        ("abs(a x)", -2, 2 * abs(x)),
        ("sign(a) x + x^2", 0, x**2),
        ("log(a^2) x", -1, 0),
        ("a x", "2 k", 2 * k * x),
        ("a x^2", k + 1, (k + 1) * x**2),
    ],
)
def test_any_real_value_gives_the_right_potential(V, a, expected):
    assert st.Hamiltonian(f"p^2 + {V}").subs(a=a).potential == expected


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"m": -1}, "mass must be positive"),
        ({"m": 0}, "divides by zero"),
        ({"k": -1}, "not real"),
        ({"k": 1j}, "real number"),
        ({"k": "x"}, "cannot depend on x"),
        ({"k": float("nan")}, "finite"),
        ({"q": 1}, "no parameter q"),
        ({"ell": 1}, "radial"),
        ({"hbar": 0}, "positive"),
    ],
)
def test_bad_values_are_refused(values, cause):
    with pytest.raises(st.InputError, match=cause):
        st.Hamiltonian("p^2/2m + sqrt(k) x^2").subs(values)


def test_names_are_found_in_any_spelling():
    H = st.Hamiltonian("p^2 + V_0 x^2 + λ x^4")
    assert (
        H.subs({"V_0": 1, "λ": 2})
        == H.subs({"V0": 1, r"\lambda": 2})
        == st.Hamiltonian("p^2 + x^2 + 2x^4")
    )


def test_a_typed_hbar_or_ell_is_the_keywords():
    assert st.Hamiltonian("p^2 + hbar x^2").hbar is abc.hbar
    assert st.Hamiltonian("p^2 + hbar x^2", hbar=2).potential == 2 * x**2
    assert st.Hamiltonian("p^2 + ell r").subs(ell=2) == st.Hamiltonian("p^2 + 2 r", ell=2)
    assert st.Hamiltonian("-d^2/dx^2 + x^2", hbar=3)._problem.kinetic == 1
    with pytest.raises(st.InputError, match="already"):
        st.Hamiltonian("p^2 + hbar x^2", hbar=2).subs(hbar=3)
    with pytest.raises(st.InputError, match="ambiguous"):
        st.Hamiltonian("-d^2/dr^2 - 1/r", ell=1)
    with pytest.warns(st.SymsturmWarning, match="centrifugal"):
        st.Hamiltonian("p^2 + ell(ell+1)/r^2 - 1/r")


def test_a_coordinate_outlives_its_terms():
    H = st.Hamiltonian("p^2 + x^2 + g y^2").subs(g=0)
    assert H.coordinates == (x, y) and st.Hamiltonian(str(H)) == H == st.Hamiltonian(sp.latex(H))


def test_a_very_long_hamiltonian_reads_back():
    H = st.Hamiltonian(
        p**2 + sp.Rational(3**400, 7**300) * sp.sqrt(sum(x ** (2 * i) for i in range(40)))
    )
    assert st.Hamiltonian(str(H)) == H == st.Hamiltonian(sp.latex(H))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "tenth",
    [
        0.1,
        "1/10",
        "0,1",
        Fraction(1, 10),
        Decimal("0.1"),
        mpmath.mpf("0.1"),
        np.float32(0.1),
        np.float64(0.1),
        np.array(0.1),
        sp.Float(0.1),
        sp.Float("0.1", 50),
    ],
)
def test_decimals_are_exact(tenth):
    assert exact_value(tenth, "g") == sp.Rational(1, 10)


@pytest.mark.parametrize("third", [1 / 3, mpmath.mpf(1) / 3, sp.Float(1 / 3), np.float32(1 / 3)])
def test_a_rounded_float_gets_a_warning_at_the_callers_line(third):
    with pytest.warns(st.SymsturmWarning, match='"1/3"') as caught:
        st.Hamiltonian("p^2 + g x^2").subs(g=third)
    assert caught[0].filename == __file__


def test_a_potential_is_read_without_a_kinetic_term():
    assert read_potential("V(x) = 0.5 k x²") == k * x**2 / 2
    with pytest.raises(st.InputError, match="cannot depend on p"):
        read_potential("p^2 + x^2")


@pytest.mark.parametrize("name", ["kx", "mgx", "mw"])
def test_a_raised_name_that_looks_like_a_product_reads_back(name):
    H = st.Hamiltonian(st.abc.p**2 + sp.Symbol(name, positive=True) ** 2 * st.abc.x**4)
    assert st.Hamiltonian(str(H)) == H
    assert H._identity() == f"p^2 + ({name})^2*x^4"  # as stored logs have it
