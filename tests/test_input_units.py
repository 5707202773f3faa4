"""Units: known levels, two systems of units, the check of dimensions, and what is printed."""

import pickle
import random
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pint
import pytest
import sympy as sp
from scipy import constants

import symsturm as st
from symsturm._parse.unit_names import IN_FORMULAS
from symsturm._sweeps import row_solver
from symsturm._units import catalogue

TESTS = Path(__file__).parent
MORSE = {"mu": "0.9796 u", "D": "4.618 eV", "a": "1.869 Å^-1", "r_e": "127.46 pm"}
WOODS_SAXON = "p^2/(2*939.57 MeV) - 50 MeV/(1 + exp((r - 5 fm)/(0.6 fm)))"
# From closed forms, and for Woods and Saxon's well from pyslise.
KNOWN = [
    ("p^2/(2 m_e) + 50 eV (x/Å)^2", "eV, Å", {}, 0, 13.802141),
    (WOODS_SAXON, "MeV, fm", {}, 1, -21.288221),
    ("p^2/(2 mu) + D (1 - exp(-a (r - r_e)))^2", "cm^-1, Å", MORSE, 1, 4353.732),
    ("p^2/(2 m_e) - e^2/(4 pi epsilon_0 r)", "eV, Å", {}, 0, -13.605693),
    ("p^2/(2 m_n) + m_n g z, z > 0", "peV, um", {"g": "9.81 m/s^2"}, 0, 1.4070392),
]
EV, HC, H_PLANCK = constants.eV, constants.h * constants.c, constants.h
ELECTRON = constants.m_e * EV * 1e-18 / constants.hbar**2  # its mass in eV and nm, with hbar = 1
# A Hamiltonian in eV and nm, its mass, and its potential at x = 2.
CONVERTED = [
    ("p^2/2 + 3 x^2", 1, 12),
    ("-hbar^2/(2 m_e) d^2/dx^2 + 5 (x/nm)^2", ELECTRON, 20),
    ("-1/(2 m_e) d^2/dx^2 + 5 meV (x/Å)^2", ELECTRON, 2),
    ("-0.5 eV nm^2 d^2/dx^2 - 1/sqrt(x^2 + a^2), a = 15 Å", 1, -0.4),
    (r"\frac{p^2}{2 m_e} + 3\,\mathrm{eV} \frac{x^2}{\text{\AA}^2}", ELECTRON, 1200),
    ("p^2/2 + k x^2, k = 1 N/m", 1, 4e-18 / EV),
    ("p^2/2 + D (x/nm)^2, D = 100 cm^-1", 1, 4e4 * HC / EV),
    ("p^2/2 + D (x/a)^2, D = 100 cm-1, a = 2", 1, 1e4 * HC / EV),
    ("p^2/2 + (D + 1 eV) (x/nm)^2, D = 100 cm^-1", 1, 4 + 4e4 * HC / EV),
    ("p^2/2 + D (x/nm)^2, D = 1 THz", 1, 4e12 * H_PLANCK / EV),
    ("p^2/2 + D (x/nm)^2, D = 1 kcal/mol", 1, 4 * 4184 / constants.N_A / EV),
    ("p^2/2 + k_B T (x/nm)^2, T = 300 K", 1, 1200 * constants.k / EV),
    ("p^2/2 + e F x, F = 10 kV/cm", 1, 2e-3),
    ("p^2/2 + Piecewise((0, |x| < 1 nm), (100 cm^-1, True))", 1, 1e4 * HC / EV),
    ("p^2/2 + 300 meV Heaviside(|x| - 10 Å)", 1, 0.3),
    ("p^2/(2 m) + m w^2 x^2, m = 510998.95069 eV, w = 3", ELECTRON, 36 * ELECTRON),
    ("p^2/(2 m) + m w^2 x^2, m = 1 m_e, w = 1e15/s", ELECTRON, 4e12 * constants.m_e / EV),
]
WRONG = [
    "p^2/(2 nm) + x^2",
    "p^2/2 + 50 eV x^2",
    "p^2/2 + 2 nm/r^2",
    "p^2/2 - e^2/r",
    "p^2/2 + D cosh(x), D = 300 K",
    "p^2/2 + D cosh(x), D = 1/Å",
    "p^2/2 + cosh(a x), a = 1 nm",
    "p^2/2 + (x - b)^2, b = 1 eV",
    "p^2/2, 0 < x < L, L = 1 eV",
    "p^2/2 + Piecewise((0, x < 1 eV), (1, True))",
    "p^2/2 - g DiracDelta(x), g = 1 eV",
    "p^2/2 + m w^2 x^2, m = 1 m_e, w = 10 meV",
    "p^2/(2 m) + m w^2 x^2, m = 3, w = 2990 cm^-1",
    "p^2/2, x > 0, boundary = ((1 nm, 1), None)",
]


def reads_back(H):
    return H == st.Hamiltonian(str(H)) == st.Hamiltonian(sp.latex(H))


@pytest.mark.parametrize(("h", "units", "values", "level", "energy"), KNOWN)
def test_known_levels(h, units, values, level, energy):
    H = st.Hamiltonian(h, units=units).subs(values)
    result = st.eigenvalue(H, level, digits=9)
    assert result.certified and float(result.energy) == pytest.approx(energy, rel=1e-7)
    assert reads_back(H) and pickle.loads(pickle.dumps(H)) == H and not H.parameters


@pytest.mark.parametrize(("h", "mass", "value"), CONVERTED)
def test_conversions_agree_with_scipy(h, mass, value):
    H = st.Hamiltonian(h, units="eV, nm")
    assert float(H.mass) == pytest.approx(mass, rel=1e-8)
    assert float(H.potential.subs(H.coordinates[0], 2)) == pytest.approx(value, rel=1e-8)
    assert reads_back(H)


def test_one_problem_in_two_systems_of_units():
    mass, depth, width = random.Random(5).sample(range(100, 999), 3)
    h = "p^2/(2 m) + V0 (x/L)^4, -L < x < 2 L"
    values = {"m": f"0.{mass} m_e", "V0": f"{depth} meV", "L": f"{width} pm"}
    first, second = (
        st.eigenvalue(st.Hamiltonian(h, units=units).subs(values), 1, digits=15).energy
        for units in ("meV, nm", "cm^-1, bohr")
    )
    assert float(first / second) == pytest.approx(1e5 * HC / EV, rel=1e-13)


def test_atomic_units_are_exact():
    H = st.Hamiltonian("p^2/(2 m_e) - e^2/(4 pi epsilon_0 r)", units="hartree, bohr")
    assert H.expr == st.Hamiltonian("p^2/2 - 1/r").expr


def test_an_angle_has_no_unit():
    H = st.Hamiltonian(
        "-B d^2/dphi^2 + V0 cos(3 phi), B = 5 cm^-1, V0 = 1000 cm^-1", units="cm^-1, Å"
    )
    assert H.expr == st.Hamiltonian("-5 d^2/dphi^2 + 1000 cos(3 phi)").expr and reads_back(H)


@pytest.mark.parametrize("h", WRONG)
def test_a_wrong_dimension_is_refused(h):
    with pytest.raises(st.InputError, match="wrong dimension"):
        st.Hamiltonian(h, units="eV, nm")


@pytest.mark.parametrize("units", ["eV", "eV, kg", "nm, nm", "eV, foo", "eV, -nm", 3, "eV, degC"])
def test_units_are_an_energy_and_a_length(units):
    with pytest.raises(st.InputError, match="an energy and a length"):
        st.Hamiltonian("p^2 + x^2", units=units)


def test_quantities_in_ends_values_and_sweeps(tmp_path):
    dot = st.Hamiltonian("p^2/(2 m), 0 < x < L", units="meV, nm").subs(m="0.067 m_e")
    assert dot.subs(L=pint.Quantity(100, "angstrom")) == dot.subs(L="0.01 µm") == dot.subs(L=10)
    assert st.Hamiltonian(dot, domain=(0, "1e-8 m")) == dot.subs(L=10)
    table = st.eigenvalues(
        dot, [0], digits=9, sweep={"L": ["5.1 nm", 10]}, output=tmp_path / "t.json"
    )
    exact = [1000 * sp.pi**2 / (2 * 0.067 * ELECTRON * L**2) for L in (5.1, 10)]
    assert list(map(float, table.column("energy"))) == pytest.approx(list(map(float, exact)))
    assert st.load(tmp_path / "t.json") == table and "5.1*nm" in str(table)


def test_a_result_shows_what_was_typed_and_keeps_its_constants(tmp_path, monkeypatch):
    H = st.Hamiltonian("p^2/(2 m) + k x^2", units="meV, nm").subs(m="0.067 m_e", k="2 eV/nm^2")
    result = st.eigenvalue(H, digits=6)
    shown = " ".join(str(result).split())
    for words in ("m = 0.067 m_e", "Energies are in meV", "CODATA 2022", "9 digits"):
        assert words in shown
    st.export(result, tmp_path / "level.json")
    monkeypatch.setattr(catalogue, "look_up", None)
    assert st.load(tmp_path / "level.json") == result


def test_without_units_there_are_hints_and_warnings():
    with pytest.raises(st.InputError, match="units="):
        st.eigenvalue("p^2 + 50 eV (x/angstrom)^2")
    for refused in ("p^2 + (x/Å)^2", "p^2 + k x^2"):
        with pytest.raises(st.InputError, match="units="):
            st.Hamiltonian(refused).subs(k=pint.Quantity(1, "eV"))
    for h in ("p^2/(2*9.1e-31) + x^2", "p^2/2 + 1.6e-19 x^2"):
        with pytest.warns(st.SymsturmWarning, match="hbar is 1"):
            st.Hamiltonian(h)
    with warnings.catch_warnings(action="error"):
        H = st.Hamiltonian("p^2/(2 m) + k x^2", hbar=constants.hbar)
        H = H.subs(m=constants.m_e, k=constants.eV)
    assert "1.602176634e-19*x^2" in str(H) and not re.search(r"\d{20}", str(H)) and reads_back(H)


def test_a_log_of_the_first_release_with_long_decimals_is_resumed(tmp_path, monkeypatch):
    shutil.copy(TESTS / "cases" / "long_decimals.csv.rows", tmp_path / "t.csv.rows")
    monkeypatch.setattr(row_solver, "solve_levels", None)
    H = "p^2/(2*1.0078250319) + 0.123456789 x^2"
    table = st.eigenvalues(H, [0], digits=8, output=tmp_path / "t.csv")
    assert "0.123456789*x^2" in str(table) and table[0]["certified"]


def test_pint_is_imported_only_for_units():
    code = (
        "import sys, symsturm; symsturm.Hamiltonian('p^2 + eV x^2'); print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_the_manual_lists_the_names_and_each_has_a_value():
    page = (TESTS.parent / "docs" / "units.md").read_text(encoding="utf-8")
    for name in IN_FORMULAS:
        assert f"`{name.replace('epsilon0', 'epsilon_0')}`" in page and catalogue.look_up(name)


def test_references_in_units_print_decimals_and_keep_exact_values():
    H = st.Hamiltonian("p^2/(2 m_e) + (2 eV/nm^2) x^2", units="eV, nm")
    half_quantum = (2 * 0.0380998211) ** 0.5  # with hbar^2/(2 m_e) in eV nm^2
    series, level = st.perturbation(H, 0, order=0), st.wkb(H, st.abc.n)
    assert f"E^(0) = {half_quantum:.6}" in str(series) and not series.terms[0].has(sp.Float)
    assert f"{2 * half_quantum:.6}*" in str(level) and "rounded to 6 digits" in str(level)
    assert str(st.wkb(H, 0)).count("E_WKB(0) =") == 1
