"""What goes into a paper fits its column, reads as text, and gives no symbol two meanings."""

import random
import re

import pytest
import sympy as sp
from matplotlib.mathtext import MathTextParser
from test_typeset import FORMULAS, A, Page, k, m, value
from tex import compile_document

import symsturm as st
from symsturm._cli import main
from symsturm._parse.values import exact_value
from symsturm._tables.table import Empty
from symsturm._typeset.blocks import Formula, Hint, Prose, Reason, Shown, Text
from symsturm._typeset.equations import formula_rows
from symsturm._typeset.latex_printer import ResultLatex
from symsturm._typeset.mathtext import mathtext
from symsturm._typeset.names import Names, symbol_latex
from symsturm.abc import alpha, calE, n

PROGRAM_TEXT = re.compile(r"\*\*|calE|variational:|symbolic|basis=|\(\)|TerminatingSeries")


@pytest.fixture(scope="module")
def results():
    wide = [
        {
            "level": j,
            **{name: sp.Float(-(7.3**j), 45) for name in "ab"},
            "c": Empty("No. Use solve."),
        }
        for j in range(40)
    ]
    return [
        st.derive("p^2/2m + k x^2/2 + epsilon x^4", n),
        st.derive("p^2 + x^2 + g x^4", order=1),
        st.derive("p^2/2 - Z exp(-mu r)/r", n),
        st.perturbation("p^2 + x^2 + g x^4", n, order=4),
        st.compare("p^2 + x^4", [0, 1], methods="variational:0-1 perturbation:1 wkb:0", digits=12),
        st.Table("A wide table", st.Hamiltonian("p^2 + x^4"), wide),
        sp.ImmutableMatrix(2, 2, [FORMULAS[0], 0, 0, FORMULAS[3]]),
        *FORMULAS[:6],
    ]


def test_fragments_and_maths_fit_the_column_of_an_article(results, tmp_path):
    pieces = [st.latex(r, width="column", label=f"eq:{j}") for j, r in enumerate(results)]
    pieces += [rf"\[{sp.latex(result)}\]" for result in results[3:5]]
    body = "\n\nText.\n\n".join(pieces)
    assert not PROGRAM_TEXT.search(body)
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert len(labels) == len(set(labels)) and {"eq:0", "eq:0:1", "eq:5"} <= set(labels)
    preamble = r"\documentclass[twocolumn]{article}\usepackage{amsmath,amssymb,booktabs}"
    (tmp_path / "paper.tex").write_text(
        f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    compile_document(tmp_path / "paper.tex")


def test_a_document_of_two_columns_reads_as_text(results, tmp_path):
    for name in ("paper.tex", "paper.md"):
        st.export(results[2:7], tmp_path / name, width="column")
        text = (tmp_path / name).read_text()
        assert not PROGRAM_TEXT.search(text) and "Use solve" not in text
        assert "The Hamiltonian is" in text and "E_{n}^{(1)}" in text
        assert text.count("is the hypergeometric function") == 1
    compile_document(tmp_path / "paper.tex")


def test_a_fragment_is_whole_environments_with_one_number_for_each_formula():
    text = st.latex([sp.Eq(k, FORMULAS[2]), sp.Eq(m, 2)], width=200, label="eq:a")
    assert not re.sub(r"(?s)\\begin\{(align|equation)\}.*?\\end\{\1\}", "", text).strip()
    assert text.count("\\\\\n") + text.count(r"\begin{align}") - text.count(r"\nonumber") == 2
    assert re.findall(r"\\label\{(.*?)\}", text) == ["eq:a:1", "eq:a"]


@pytest.mark.parametrize("expr", FORMULAS[:12], ids=range(12))
def test_a_formula_broken_to_a_column_keeps_its_value(expr, monkeypatch):
    monkeypatch.setattr("symsturm._limits.EXPANDED_TERMS", 10**100)
    latex = " \\\\\n".join(formula_rows(Formula(A, expr), 200))
    assert abs(value(exact_value(latex.partition("=")[2], "A")) / value(expr) - 1) < 1e-20


@pytest.mark.parametrize(
    "options",
    [
        *({"label": label} for label in ("", "a b", r"a}\input{x", "a%", "é", "a\n", 3)),
        *({"width": width} for width in ("wide", 0, 10**400, float("nan"), None, True)),
    ],
)
def test_a_bad_label_or_width_is_refused(options):
    with pytest.raises(st.InputError, match=next(iter(options))):
        st.latex(k, **options)


def test_the_command_line_gives_the_same_fragment(capsys):
    flags = ["--format", "fragment", "--width", "246pt", "--label", "tab:levels"]
    with pytest.raises(SystemExit, match="0"):
        main(["eigenvalues", "p^2 + x^2", "--levels", "0-5", "--digits", "3", *flags])
    table = st.eigenvalues("p^2 + x^2", range(6), digits=3)
    text = capsys.readouterr().out
    assert text == st.latex(table, width=246, label="tab:levels")
    assert r"$\phantom{0}9.00$" in text and "$11.0$" in text and "$H = p^{2} + x^{2}$" in text


def test_long_cases_are_stated_one_by_one():
    long = sum(k**j / j for j in range(1, 9))
    inner = sp.Piecewise((long, m > 2), (2 * long, True))
    text = st.latex(sp.Eq(alpha, sp.Piecewise((inner, k > 1), (m, True))), width="column")
    conditions = re.findall(r"\\text\{(?:else if|if|and) \}(\w > \d)|(otherwise)", text)
    assert ["".join(found) for found in conditions] == ["k > 1", "m > 2", "k > 1", "otherwise"]
    assert text.count(r"\alpha &=") == 3 and text.count("else") == 1


def test_each_block_is_shown_where_it_belongs():
    hidden = Formula(k, sp.Integer(77), shown=Shown.WITH_PROSE)
    reason = Reason("There is no root of calE^2 = -1. Ask for a lower level.")
    page = Page((Hint("hint"), Prose("We find"), hidden, Text("and"), Formula(m, k), reason))
    terminal, document, fragment = str(page), page._repr_markdown_(), st.latex(page)
    assert "hint" in terminal and "We find" not in terminal and "Ask" in terminal
    assert "hint" not in document and "We find" in document and "Ask" not in document
    assert "k = 77," in document and "m = k." in document and r"\mathcal{E}" in document
    assert fragment == "\\begin{equation}\nm = k\n\\end{equation}\n"


@pytest.mark.parametrize(
    ("expr", "latex"),
    [
        (sp.log(k) ** 2, r"\ln^{2}{\left(k\right)}"),
        (sp.acos(k), r"\arccos{\left(k\right)}"),
        (sp.EulerGamma, r"\gamma_{\mathrm{E}}"),
        (sp.ff(n, k), r"k! {\binom{n}{k}}"),
        (sp.cbrt(k) ** 4, "k^{4/3}"),
        (sp.sqrt(2 * sp.pi * k), r"\sqrt{2 \pi k}"),
        (sp.exp(-k / (2 * m)), r"e^{-k/\left(2 m\right)}"),
        (k / (m + sp.S.Half), r"\frac{k}{m + 1/2}"),
        (sp.Mul(-k - 1, 1 / m), r"-\frac{k + 1}{m}"),
        (sp.LambertW(k, -1), r"\mathrm{W}_{-1}{\left(k\right)}"),
    ],
)
def test_formulas_are_set_as_a_physicist_sets_them(expr, latex):
    assert ResultLatex().doprint(expr) == latex


@pytest.mark.parametrize(
    "potential",
    [
        "x^4 + 1/cosh(x)",
        "sqrt(2 g) x^2/(-a - b)",
        "ln(1 + x^2)^2 + atan(x) exp(-x/(2 a))",
    ],
)
def test_a_hamiltonian_so_set_reads_back(potential):
    H = st.Hamiltonian(f"p^2 + {potential}")
    assert st.Hamiltonian(sp.latex(H)) == H


def test_a_free_name_prints_like_no_parameter():
    rng = random.Random(13)
    ours = ["kappa", "E_0", "W", "T", "p_n", "gamma_E", "u", "alpha"]
    spellings = [*ours, "E0", "κ", r"\kappa", r"\tilde{\kappa}", "p_{n}", r"\tilde{W}", r"\hat{W}"]
    for _ in range(30):
        parameters = [sp.Symbol(name) for name in rng.sample(spellings, 8)]
        taken = {symbol_latex(symbol.name) for symbol in parameters}
        free = [Names(parameters).latex(name) for name in ours]
        assert len(set(free)) == len(ours) and not taken & set(free)


def test_our_symbols_give_way_and_the_users_do_not():
    series = st.perturbation("p^2 + x^2 + H x^4 + E_0 + alpha + gamma_E + e", 0, order=0)
    ours = sp.Eq(calE, alpha * sp.EulerGamma * sp.exp(k))
    text = st.Document("", ["With $H$ small,", series, ours, st.eigenvalue("p^2 + x^2", digits=3)])
    page = text._repr_markdown_()
    for piece in (
        r"With $H$",
        r"\tilde{H} = p",
        r"\tilde{E}_{0} = 1.00",
        r"\tilde{\alpha}",
        r"\exp",
    ):
        assert piece in page
    assert r"$\tilde{\gamma}_{\mathrm{E}}$ is Euler's constant" in page
    assert str(series.hamiltonian).startswith("H = ")


@pytest.mark.parametrize(
    "text", ["p^2/2m - V0/cosh(a x)^2 + |x|", "p^2 + C log(r/r0) - exp(-r/2)/r", "p^2 + x, x > 0"]
)
def test_matplotlib_draws_a_hamiltonian(text):
    title = mathtext(st.Hamiltonian(text))
    assert title.startswith("$H = ") and MathTextParser("path").parse(title).width > 0


def test_a_measured_value_is_set_as_a_decimal_and_reads_back():
    H = st.Hamiltonian("p^2 + x^2/100 + 6.898 x^4")
    assert sp.latex(H) == r"H = p^{2} + \frac{x^{2}}{100} + 6.898 x^{4}"
    assert st.Hamiltonian(sp.latex(H)) == H


def test_a_fragment_keeps_the_condition_on_its_formulas_as_a_comment():
    well = st.derive("p^2/2 - Z exp(-mu r)/r").closed_form()
    assert well.is_conditional and st.latex(well).startswith("% This holds where the minimum")
    assert "%" not in st.latex(st.derive("p^2 + g x^4").closed_form())
    spike = st.latex(st.derive("p^2 + r^2 + 1/r^s"))
    assert "% The matrix elements converge for $3 - s > 0$." in spike


@pytest.mark.parametrize("name", ["u", "J0", "V"])
def test_a_parameter_before_a_broken_bracket_is_not_read_back_as_a_function(name):
    H = st.Hamiltonian(f"p^2 + {name}*(abs(x) - {' - '.join(f'a{j}' for j in range(20))})")
    assert r"\cdot \Bigl(" in sp.latex(H) and st.Hamiltonian(sp.latex(H)) == H
