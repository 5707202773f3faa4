"""Exact results where the power of r is a symbol, is optimised, or has to be."""

import pytest
import sympy as sp

import symsturm as st
from symsturm.abc import calE


def test_a_new_strength_gives_way_to_the_symbol_of_the_power():
    curve = st.derive("p^2 + r^2 + r^8", power="g").parametric()
    assert curve.symbol.name != "g"
    found = st.approximate("p^2 + r^2 + r^8", power=1)
    values = {curve.power: 1, calE: found.sturmian_energy}
    assert abs(curve.parameter.subs(values) - 1) < 1e-25
    assert abs(curve.energy.subs(values) - found.energy) < 1e-25


@pytest.mark.parametrize(
    ("H", "power"), [("p^2 + r^4", "s"), ("p^2 + (x - L)^2 + 2/(x - L)^2, x > L", "optimal")]
)
def test_a_document_with_an_open_symbol_seeks_no_numbers(H, power, tmp_path):
    st.export(st.derive(H, power=power), tmp_path / "derivation.md")
    text = (tmp_path / "derivation.md").read_text(encoding="utf-8")
    assert "Closed form" in text and "Numerical solution" not in text


def test_values_at_which_an_element_diverges_are_refused_with_that_cause():
    derivation = st.derive(st.Hamiltonian("p^2 + r^2 + 4/r^2", dimension="d"))
    with pytest.raises(st.NoClosedFormError, match="diverges"):
        derivation.closed_form().subs(d=2)
    assert derivation.subs(d=2).closed_form().energy == 6  # 2 + 2 sqrt(4), the true level


def test_a_root_of_a_reciprocal_is_printed_with_its_value():
    curve = st.derive("p^2 + x^2 + x^4, x > 0", power="optimal").parametric()
    printed = str(curve).partition("E_0 =")[2].partition("As s varies")[0]
    s = sp.Rational(21, 20)
    read = sp.sympify(" ".join(printed.split()), locals={"s": s})
    assert abs(read - curve.energy.subs(curve.variable, s)).evalf() < 1e-12
    assert "/1/" not in st.latex(curve)
