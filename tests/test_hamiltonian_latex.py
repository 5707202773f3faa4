"""The LaTeX of a Hamiltonian is as a paper has it, and reads back. Its text is another matter."""

import pytest
import sympy as sp

import symsturm as st


def potential_latex(H):
    return sp.latex(H).removeprefix("H = p^{2} + ").replace(r"\left", "").replace(r"\right", "")


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        (
            "J (x^2/2 - x^4/24 + x^6/720)",
            r"J (\frac{x^{2}}{2} - \frac{x^{4}}{24} + \frac{x^{6}}{720})",
        ),
        ("g (x^2 + x^4)", "g (x^{2} + x^{4})"),
        ("g (x^3 - 3 x)", "g (x^{3} - 3 x)"),
        ("x^2/(1 + b x^2)", r"\frac{x^{2}}{1 + b x^{2}}"),
        ("1/(1 + exp((x - R)/a))", r"\frac{1}{1 + e^{(x - R)/a}}"),
        ("g (exp(x) - 1)^2", "g (e^{x} - 1)^{2}"),
        ("sqrt(1 + x^2)", r"\sqrt{1 + x^{2}}"),
        ("sqrt(x^2 + y^2 + a^2)", r"\sqrt{x^{2} + y^{2} + a^{2}}"),
        ("(x + 1)^2", "(x + 1)^{2}"),
        ("(a^2 - x^2)^2", "(a^{2} - x^{2})^{2}"),
        ("abs(x)^3", "{|{x}|}^{3}"),
        ("g abs(x - a)^5", "g {|{x - a}|}^{5}"),
        ("1/(1 + abs(x)^3)", r"\frac{1}{1 + {|{x}|}^{3}}"),
    ],
)
def test_a_potential_is_set_as_it_is_usually_typed(typed, latex):
    H = st.Hamiltonian(f"p^2 + {typed}")
    assert potential_latex(H) == latex and st.Hamiltonian(sp.latex(H)) == H


def test_a_distance_starts_with_its_coordinate():
    a = sp.Symbol("a", positive=True)
    H = st.Hamiltonian(st.abc.p**2 + abs(st.abc.x - a))
    assert potential_latex(H) == "|{x - a}|" and st.Hamiltonian(sp.latex(H)) == H


def test_the_order_holds_in_a_coordinate_of_another_name_and_over_several_lines():
    terms = " + ".join(f"phi^{k}/{k}" for k in range(2, 30))
    latex = sp.latex(st.Hamiltonian(f"-d^2/dphi^2 + J (1 + {terms})"))
    places = [latex.index(rf"\phi^{{{k}}}") for k in range(2, 30)]
    assert latex.count("\\\\") > 1 and places == sorted(places)


def test_the_text_by_which_logs_know_a_problem_keeps_its_order():
    H = st.Hamiltonian("p^2 + g abs(x - a)^3/(1 + x^2)")
    assert H._identity() == H._line() == "p^2 + g*(x - a)^2*abs(x - a)/(x^2 + 1)"


def test_a_square_joins_a_modulus_only_if_it_is_real():
    z = sp.Symbol("z")
    assert r"z^{2} \left|{z}\right|" in st.latex(z**2 * abs(z))


@pytest.mark.parametrize(
    ("value", "latex"),
    [
        ("1.869/Å", r"1.869\, \text{\AA}^{-1}"),
        ("3/(cm nm)", r"3\, \mathrm{cm}^{-1}\, \mathrm{nm}^{-1}"),
        ("3/e", r"3 \cdot \frac{1}{e}"),
        ("3/(nm + pm)", r"3 \cdot \frac{1}{\mathrm{nm} + \mathrm{pm}}"),
    ],
)
def test_an_inverse_unit_is_set_as_a_power_where_that_reads_back(value, latex):
    H = st.Hamiltonian("p^2 + x^2 + a b", units="eV, nm").subs(a=value)
    assert latex in sp.latex(H) and st.Hamiltonian(sp.latex(H)) == H


def test_a_swept_quantity_has_an_upright_unit_and_an_aligned_number():
    box = st.Hamiltonian("p^2/(2 m_e), 0 < x < L", units="eV, Å")
    latex = st.latex(st.eigenvalues(box, [0], sweep={"L": ["1 Å", "12.5 Å"]}, digits=3))
    assert r"$\phantom{0}1\, \text{\AA}$" in latex and r"$12.5\, \text{\AA}$" in latex
