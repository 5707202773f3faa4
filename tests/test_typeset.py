"""Long formulas fit the terminal and the page, and say the same when broken as when whole."""

import random
import sys
from dataclasses import dataclass

import pytest
import sympy as sp
from tex import compile_document

import symsturm as st
from symsturm._parse.values import exact_value
from symsturm._typeset.blocks import Formula, Grid, Heading, Math, Text
from symsturm._typeset.display import Displayable
from symsturm._typeset.equations import formula_rows
from symsturm._typeset.latex_printer import LatexPrinter
from symsturm._typeset.numbers import bound_text, float_text
from symsturm._typeset.printers import TextPrinter
from symsturm.abc import E, calE, l, n, x

k, m, w = sp.symbols("k m W0", positive=True)
epsilon, mass = sp.symbols("epsilon mass", positive=True)
SYMBOLS = (k, m, w, epsilon, mass)
A = Math("A", "A")


@dataclass(frozen=True, repr=False)
class Page(Displayable):
    blocks: tuple
    title: str = "A page"

    def _title(self):
        return self.title

    def _blocks(self):
        return list(self.blocks)


def polynomial(rng, terms, symbols=SYMBOLS):
    def term():
        number = sp.Rational(rng.randint(-(10**7), 10**7), rng.choice([1, 1, 891, 10**9 + 7]))
        powers = sp.prod(s ** rng.randint(0, 3) for s in rng.sample(symbols, 2))
        return number * sp.sqrt(rng.choice([1, 1, 6, 35])) * powers

    return sp.Add(*(term() for _ in range(terms)))


def formula(rng, depth):
    if depth == 0:
        return polynomial(rng, rng.choice([1, 2, 3, 8]))
    a, b = formula(rng, depth - 1), formula(rng, rng.randrange(depth))
    root = sp.Pow(a**2 + 1, sp.Rational(rng.choice([1, -1, 2]), rng.choice([2, 3])))
    return rng.choice(
        [a + b, a * b, a / b, -a / (b * m), root * b, root - b, k * sp.atan(a, evaluate=False) ** 2]
    )


FORMULAS = [formula(random.Random(seed), 1 + seed % 3) for seed in range(24)]


def value(expr):
    """The value of a formula at one point, in floating point."""
    point = {s: sp.Float(1.1 + 0.1 * i, 40) for i, s in enumerate(SYMBOLS)}
    return expr.xreplace(point).evalf(30)


@pytest.mark.parametrize("expr", FORMULAS, ids=range(len(FORMULAS)))
def test_a_broken_formula_fits_and_keeps_its_value(expr, monkeypatch):
    monkeypatch.setattr("symsturm._limits.EXPANDED_TERMS", 10**100)
    text = str(Page((Formula(A, expr),), ""))
    assert max(map(len, text.splitlines())) < 80
    latex = " \\\\\n".join(formula_rows(Formula(A, expr)))
    for printed in (text, latex):
        assert abs(value(exact_value(printed.partition("=")[2], "A")) / value(expr) - 1) < 1e-20


def test_every_kind_of_long_thing_fits_the_page(tmp_path):
    rng, t = random.Random(1), sp.Symbol("t")
    long, longer = polynomial(rng, 12), polynomial(rng, 30)
    quintic = sp.CRootOf(sum(rng.getrandbits(200) * t**i for i in range(6)), 0)
    odd = [
        sp.Symbol(name) for name in (r"a%b", r"\input{x}", "a_b_c", "$", "λ_é", "漢", "a^b", "Vbar")
    ]
    V = sp.Function("V_eff")(t)
    things = [
        *FORMULAS,
        sp.Integer(7) ** 6000,
        -sp.Rational(3**900, 7**500) * k,
        sp.pi.evalf(10_000) / 10**30,
        sp.Piecewise((long, k > longer), (sp.sqrt(longer), sp.Eq(k, 0) | (m < 1)), (1, True)),
        sp.Piecewise((k, k > 1), (m, True)),
        sp.exp(longer) * k**long,
        sp.Mul(2, sp.Add(3, 4, evaluate=False), 5, evaluate=False),
        sp.Add(*((n + j) * sp.KroneckerDelta(l, n + j) for j in range(20))),
        sp.Derivative(V, t) ** 2 * long + sp.Derivative(V * long, t),
        quintic + 1,
        st.matrix_element(1 / sum(x ** (2 * j) / (j + 1) for j in range(40)), 0, 0) ** 2,
        sp.Add(*odd),
        sp.ImmutableMatrix(3, 3, lambda i, j: polynomial(rng, 4)),
        sp.ImmutableMatrix(2, 2, [1, k / 2, k / 2, sp.sqrt(3)]),
        sp.eye(31),
    ]
    digits = tuple((i, sp.pi.evalf(40), sp.E.evalf(40), None, "50% & #1") for i in range(70))
    blocks = (
        *(Formula(A, thing) for thing in things),
        Formula(longer, sp.S.Zero),
        Heading("Σ_1 & {x} " + "W" * 90),
        Text("Inline ", longer, r" \end{document} ^~<>|$ ", "m" * 200, " Schrödinger’s ħ 漢"),
        Grid(("level", "a", k, "c", "[d]"), digits),
        Grid(("level", "energy"), ((0, sp.pi.evalf(300)), (1, None))),
    )
    limit = sys.get_int_max_str_digits()
    page = Page(blocks, r"100% \bad{title} _")
    st.export(page, tmp_path / "page.tex")
    assert str(page).isascii() and sys.get_int_max_str_digits() == limit
    source = (tmp_path / "page.tex").read_text()
    assert source.isascii() and r"\input" not in source and source.count(r"\end{document}") == 1
    compile_document(tmp_path / "page.tex")


def test_the_maths_of_sympy_latex_compiles(tmp_path):
    page = Page(
        (
            Text("With 5% of ", k, " and more. " * 20),
            Formula(A, FORMULAS[1]),
            Grid(("a", k), ((1, True),)),
        )
    )
    preamble = r"\documentclass{article}\usepackage[margin=20mm]{geometry}\usepackage{amsmath}"
    body = rf"\begin{{document}}\[{sp.latex(page)}\]\end{{document}}"
    (tmp_path / "maths.tex").write_text(preamble + body)
    compile_document(tmp_path / "maths.tex")
    assert sp.latex(page) in page._repr_latex_()


def test_sums_descend_in_the_unknowns():
    expr = 3 + (k + 1) * calE**2 + E * calE / 2 - E**2 + calE * m
    assert TextPrinter((E, calE)).doprint(expr) == "-E^2 + E*calE/2 + (k + 1)*calE^2 + m*calE + 3"
    assert LatexPrinter((calE,)).doprint(3 * k * calE**2 / 4) == r"\frac{3 k}{4} \mathcal{E}^{2}"


@pytest.mark.parametrize(
    ("expr", "text", "latex"),
    [
        (sp.Mul(2, 3, evaluate=False), "2*3", r"2 \cdot 3"),
        (sp.Mul(-1, k + 1, evaluate=False), "-(k + 1)", r"-\left(k + 1\right)"),
        (sp.Add(k, sp.Add(-m, 1, evaluate=False), evaluate=False), None, None),
        (sp.Pow(-2, k), "(-2)^k", r"\left(-2\right)^{k}"),
        (k / sp.Pow(sp.S(2) / 3, m), None, None),
        (2 * sp.Pow(3, k), "2*3^k", r"2 \cdot 3^{k}"),
        (sp.Pow(k * m, -1, evaluate=False) * 3 * w, None, None),
        (sp.E * k, "exp(1)*k", None),
        (sp.Pow(k + 1, -2) * sp.Pow(m, -k), None, None),
    ],
)
def test_products_keep_their_meaning(expr, text, latex):
    printed = TextPrinter().doprint(expr)
    assert abs(value(exact_value(printed, "A")) - value(expr)) < 1e-25
    assert text in (None, printed) and latex in (None, LatexPrinter().doprint(expr))


@pytest.mark.parametrize(
    ("number", "digits", "text"),
    [
        ("1.5", 6, "1.50000"),
        ("-595", 5, "-595.00"),
        ("7e-12", 3, "7.00e-12"),
        ("0.00012347", 4, "0.0001235"),
        ("123456", 3, "1.23e+5"),
        ("123", 3, "123"),
        ("9.9996", 4, "10.00"),
        ("0", 30, "0"),
    ],
)
def test_a_float_shows_exactly_its_significant_digits(number, digits, text):
    assert float_text(sp.Float(number, digits)) == text


def test_bounds_are_rounded_outward():
    third = sp.Rational(1, 3)
    assert [bound_text(s * third, 3, upward=up) for s in (1, -1) for up in (False, True)] == [
        *("0.333", "0.334", "-0.334", "-0.333")
    ]


def test_a_terminal_never_gets_a_number_in_pieces():
    number = sp.pi.evalf(5000)
    assert f"A = {float_text(number)}" in str(Page((Formula(A, number),)))
    assert float_text(number) in str(Page((Grid(("level", "energy"), ((0, number),)),)))


def test_a_wide_table_is_cut_into_panels_that_repeat_its_keys():
    row = (7, *(sp.Float(i, 30) for i in range(1, 6)))
    lines = str(Page((Grid(("level", *"abcde"), (row,)),))).splitlines()
    assert max(map(len, lines)) < 80
    assert sum(line.split()[:1] == ["7"] for line in lines) == 3
