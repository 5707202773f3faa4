"""What the pictures hold, read back from their lines."""

import math
import subprocess
import sys

import pytest
from matplotlib.figure import Figure

import symsturm as st
from symsturm._cli.drawing import draw


@pytest.fixture
def ax():
    return Figure().subplots()


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return [*map(float, found.get_xdata())], [*map(float, found.get_ydata())]


def assert_has_shape(ax, label, energy, exact):
    points, heights = line(ax, label)
    drawn, expected = [h - energy for h in heights], list(map(exact, points))
    overlap = sum(a * b for a, b in zip(drawn, expected, strict=True))
    assert abs(overlap) > 0.999 * math.hypot(*drawn) * math.hypot(*expected)


def test_branches_show_both_minima_and_the_true_level(ax):
    assert st.derive("p^2 + x^2 + x^4/10", indices=[2, 4]).plot(ax) is ax
    assert sorted(line(ax, "minima")[1]) == pytest.approx([5.1136, 5.7465, 11.1245], abs=0.01)
    assert line(ax, "minimum taken")[1] == pytest.approx([5.746525])
    assert line(ax, "true levels")[1][0] == pytest.approx(5.747959)


def test_branches_without_an_acceptable_minimum_and_at_negative_calE(ax):
    st.derive("p^2 + x^4", indices=[6, 8]).plot(ax)
    assert min(line(ax, "minima")[1]) == pytest.approx(15.23, abs=0.02)
    ax.clear()
    st.derive("p^2/2 - 1/r").plot(ax)
    assert line(ax, "minimum taken") == ([0.5], [-0.5]) and "-" in ax.get_xlabel()


@pytest.mark.parametrize("find", [st.eigenvalue, st.approximate])
@pytest.mark.parametrize(
    ("H", "energy", "exact"),
    [
        ("p^2 + (x - 30)^2", 3, lambda x: (x - 30) * math.exp(-((x - 30) ** 2) / 2)),
        ("p^2/2 - 1/r", -1 / 8, lambda r: r * (2 - r) * math.exp(-r / 2)),
        (
            st.Hamiltonian("p^2 + r^2", ell=1, dimension=2),
            8,
            lambda r: r**1.5 * (2 - r * r) * math.exp(-r * r / 2),
        ),
    ],
)
def test_a_wavefunction_is_drawn_on_its_level(ax, find, H, energy, exact):
    find(H, 1).plot(ax)
    assert_has_shape(ax, "level 1", energy, exact)


def test_a_close_doublet_keeps_its_parities(ax):
    table = st.eigenvalues("p^2 + x^4 - 25x^2", range(2), digits=10)
    table.plot(ax)
    for row in table:
        values = [h - float(row["energy"]) for h in line(ax, f"level {row['level']}")[1]]
        assert values == pytest.approx([(-1) ** row["level"] * v for v in values[::-1]], abs=1e-6)
        assert max(values) > 0.1


def test_a_sweep_is_drawn_against_its_parameter(ax):
    st.eigenvalues("p^2 + g x^2", [1], digits=10, sweep={"g": [4, 1, 9]}).plot(ax)
    assert line(ax, "level 1") == ([1, 4, 9], [3, 6, 9])


def test_errors_are_drawn_against_order(ax):
    table = st.compare("p^2 + x^2 + x^4/10", [0], methods="perturbation:0-2")
    table.plot(ax)
    assert list(ax.lines[0].get_xdata()) == [0, 1, 2] and ax.get_yscale() == "log"
    expected = [abs(energy / 1.0652855 - 1) for energy in (1, 1.075, 1.061875)]
    assert list(ax.lines[0].get_ydata()) == pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize(
    ("kind", "H", "options"),
    [
        ("branches", "p^2 + x^4", {}),
        ("potential", "p^2 + x^4", {"order": 1}),
        ("potential", "p^2 + x^2 + y^2 + z^4", {}),
        ("errors", "p^2 + x^4", {"methods": "wkb:0-1"}),
    ],
)
def test_draw_writes_a_file(tmp_path, kind, H, options):
    draw(kind, H, [0], tmp_path / "plot.png", **options)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_picture_that_fails_midway_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupted(figure, file, **options):
        file.write(b"half") if hasattr(file, "write") else file.write_bytes(b"half")
        raise KeyboardInterrupt

    path = tmp_path / "plot.pdf"
    path.write_text("precious")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", interrupted)
    with pytest.raises(KeyboardInterrupt):
        draw("potential", "p^2 + x^2", [0], path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_refusals(tmp_path, ax):
    with pytest.raises(st.InputError, match="no value"):
        st.derive("p^2 + g x^4").plot(ax)
    with pytest.raises(st.InputError, match="same Hamiltonian"):
        st.plot_levels([st.approximate("p^2 + x^2"), st.approximate("p^2 + x^4")], ax)
    with pytest.raises(st.NoSolutionError, match="no true level"):
        st.compare("p^2 + x^2 + y^2", [0], methods="variational").plot(ax)
    with pytest.raises(st.InputError, match="no folder"):
        draw("potential", "p^2 + x^2", [0], tmp_path / "missing" / "plot.png")


def test_without_matplotlib_the_package_imports_and_names_the_extra():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import symsturm as st\n"
        "try: st.approximate('p^2 + x^2').plot()\n"
        "except st.SymsturmError as error: print(error)"
    )
    assert b"symsturm[plot]" in subprocess.check_output([sys.executable, "-c", code])


def test_axes_carry_the_units_and_a_sweep_is_drawn_in_its_first_unit():
    H = st.Hamiltonian("p^2/(2 m_e), 0 < x < L", units="eV, nm")
    ax = st.eigenvalues(H, [0], digits=6, sweep={"L": ["10 Å", "2 nm"]}).plot()
    lengths, energies = ax.lines[0].get_data()
    assert list(lengths) == [10, 20] and energies[0] == pytest.approx(0.376030, abs=1e-6)
    assert ax.get_xlabel() in ("$L$ (Å)", "$L$ (angstrom)") and ax.get_ylabel() == "$E$ (eV)"
    assert st.eigenvalue(H.subs(L=1), digits=6).plot().get_xlabel() == "$x$ (nm)"


def test_the_axis_of_an_angle_has_no_unit_of_length(ax):
    rotor = st.Hamiltonian(
        "-d^2/dphi^2 + 5 meV cos(phi), 0 < phi < 2 pi", boundary="periodic", units="meV, nm"
    )
    st.eigenvalue(rotor, digits=4).plot(ax)
    assert ax.get_xlabel() == r"$\phi$" and "(meV)" in ax.get_ylabel()
