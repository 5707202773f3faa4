"""Formulas are written as a physicist writes them, keep their values, and use no name twice."""

import random
import re

import pytest
import sympy as sp

import symsturm as st
from symsturm._exact.forms.denest import denested
from symsturm._exact.forms.equation import two_sides
from symsturm._exact.forms.measure import same_value
from symsturm._exact.forms.powers import for_display
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.signs import sign_of
from symsturm._typeset.blocks import Formula
from symsturm._typeset.names import Names

a, b, t = sp.symbols("a b t", positive=True)
R = sp.Rational


def without_spaces(text):
    return re.sub(r"\s", "", str(text))


@pytest.mark.parametrize(
    ("H", "level", "lines"),
    [
        (
            "p^2/(2m) + m omega^2 x^2/2 + lambda x^4",
            "n",
            ["u^3 - u = gamma", "E_n = omega*(2*n + 1)*(3*u + 1/u)/8", "cosh(", "cos("],
        ),
        ("p^2/(2m) + F |x|", 0, ["E_0 = 3*(F^2/(2*pi*m))^(1/3)/2"]),
        ("p^2/(2m) + F |x|", "n", ["E = calE/2 + F*c_n/sqrt(2*pi*m*calE)"]),
        ("p^2 + A r^(1/10)", 0, ["E_0 = 63*(11*A*gamma(11/20)/(300*sqrt(pi)))^(20/21)/2"]),
        ("p^2 + C log(r/r0)", 0, ["E_0 = C*(3 - gamma_E + ln(3/(4*C*r0^2)))/2"]),
        ("p^2/2 - Z exp(-mu r)/r", 0, ["E = kappa^2/2 - 4*Z*kappa^3/(2*kappa + mu)^2"]),
        ("p^2/2 - V0 exp(-a x^2)", 0, ["calE*(calE + a/2)^3 = V0^2*a^2/4"]),
        ("p^2/2 - 2 D (a/r - a^2/(2 r^2))", 0, ["E_0 = -2*D^2*a^2/(4*D*a^2 + 1)"]),
        ("p^2 + x^4", 0, ["E_0 = 3^(4/3)/4"]),
        ("p^2/2 - V0/(1 + x^2/a^2)", 0, ["z = a*sqrt(2*calE)", "V0 = z/(2*a^2*f)"]),
    ],
)
def test_the_forms_of_the_textbooks(H, level, lines):
    shown = without_spaces(st.derive(H, level))
    for line in lines:
        assert without_spaces(line) in shown
    assert shown.count("binomial") <= 1
    assert not re.search(r"\d{13}", shown)


def test_a_nested_radical_that_is_simple_is_denested():
    form = st.derive("p^2/(2m) + m omega^2 x^2/2", order=1).closed_form()
    assert form.energy == form.hamiltonian.parameters["omega"] / 2
    assert denested(sp.sqrt(3 + 2 * sp.sqrt(2))) == 1 + sp.sqrt(2)
    near_miss = sp.sqrt(3 + 2 * sp.sqrt(2) + R(1, 10**70))
    assert denested(near_miss) == near_miss


@pytest.mark.parametrize(
    ("H", "level", "values"),
    [
        ("p^2/2 - a/r + b r", "n", {"a": 2, "b": R(1, 3), "n": 2}),
        ("p^2/2 - Z exp(-mu r)/r", 0, {"Z": 3, "mu": R(1, 2)}),
        ("p^2 - a x^2 + b x^4", 1, {"a": 2, "b": 5}),
        ("p^2 + r^2 + g r", "n", {"g": 4, "n": 1}),
    ],
)
def test_the_display_gives_the_numerical_solution(H, level, values):
    d = st.derive(H, level)
    known = {}

    def number(expr):
        return expr.xreplace({s: known[s.name] for s in expr.free_symbols}).doit().evalf(30)

    known |= {name: sp.S(value) for name, value in values.items()}
    for symbol, definition in d.closed_form().definitions:
        known[symbol.name] = number(definition)
    *_, last = (block for block in d.closed_form()._blocks() if isinstance(block, Formula))
    assert abs(number(last.right) - d.subs(values).solve(25).energy) < 1e-20
    if (condition := d.closed_form()._condition) is not None:
        assert abs(number(condition.lhs - condition.rhs)) < 1e-20


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice([a, b, t, t, sp.pi, R(rng.randint(1, 9), rng.randint(1, 9))])
    f, g = random_formula(rng, depth - 1), random_formula(rng, depth - 1)
    root = f ** R(rng.choice([-3, -1, 1, 2]), rng.choice([2, 3]))
    return rng.choice([f + g, f + g, f * g, f / g, root * g, sp.exp(-f) * g, sp.log(1 + f) * g])


def test_rewriting_keeps_the_value():
    rng, point = random.Random(5), {a: R(7, 5), b: R(3, 11), t: R(13, 6)}
    for _ in range(12):
        formula = random_formula(rng, 3) - random_formula(rng, 2)
        shown = for_display(simplified(formula, t))
        assert abs((shown.xreplace(point) - formula.xreplace(point)).evalf(30, chop=True)) < 1e-20


def test_no_sign_is_assumed_that_a_symbol_does_not_have():
    c = sp.Symbol("c", real=True)
    assert not same_value(sp.sqrt(c**2 + 2 * c + 1), c + 1)
    assert not same_value(sp.erfc(a), sp.erfc(b))
    formula = sp.sqrt(c**2 * a + c**2 * b) / c
    assert simplified(formula).subs({c: -1, a: 1, b: 3}) == -2


def test_an_equation_loses_only_factors_that_cannot_vanish():
    assert two_sides(sp.expand((t + a) * (t**3 - t - b) / t**2), t) == (t**3 - t, b)


@pytest.mark.parametrize(
    ("template", "level"),
    [
        ("p^2 - {}/r + r", 0),
        ("p^2 + {} |x|", "n"),
        ("p^2 - {}/(1 + x^2)", 0),
        ("p^2 + {} cosh(x)", 0),
        ("p^2 + x^2 + {} x^4", "n"),
        ("p^2 - {} exp(-r)/r", 0),
    ],
)
def test_a_parameter_may_have_any_name_that_the_output_uses(template, level):
    def defined(name):
        d = st.derive(template.format(name), level)
        lefts = [block.left for block in d._blocks() if isinstance(block, Formula)]
        return d, {left for left in lefts if isinstance(left, sp.Symbol)}

    d, ours = defined("A")
    ours -= {*d.hamiltonian.parameters.values(), st.abc.E, st.abc.calE}
    assert ours
    for name in sorted(map(str, ours)):
        try:
            d, symbols = defined(name)
        except st.InputError:  # The name is reserved, as a coordinate's is.
            continue
        symbols -= {*d.hamiltonian.parameters.values(), st.abc.E, st.abc.calE}
        assert len({symbol.name for symbol in symbols}) == len(ours)
        assert not any(Names.of(d.hamiltonian).is_taken(symbol.name) for symbol in symbols)


def test_a_sign_that_shows_in_factors_needs_no_random_search(monkeypatch):
    monkeypatch.delattr("sympy.polys.factortools.dmp_zz_wang")  # which can take minutes
    u, v = sp.symbols("u v", positive=True)
    t = sp.Symbol("t", real=True)
    negative = sp.expand(-(t**2 + u) * (u + sp.sqrt(2) * v))
    assert sign_of(negative) == -1
    assert sign_of(sp.expand((u**2 - v**2) * (u + t)) / sp.expand((u - v) * (u + t))) == 1
    assert sign_of(sp.expand((u - v) * (u + 2 * v))) is None
    assert sign_of(sp.expand((u - v) ** 2)) is None  # It may vanish.
