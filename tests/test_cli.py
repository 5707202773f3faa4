"""The command line gives what the library gives, and never a traceback."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from tex import compile_document

import symsturm as st
from symsturm._cli import main

COMMAND = [sys.executable, "-m", "symsturm"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return err if status else out

    return call


def test_derive_shows_each_step_and_the_bound(run):
    out = run("derive", "p^2 + x^2 + x^4/10")
    assert "calE^3 - calE - 3/10 = 0" in out and "Closed form" in out
    assert "E_0 = 1.06620361755197452084190570767  (upper bound)" in out
    assert out.isascii() and max(map(len, out.splitlines())) < 80


def test_derive_several_levels(run):
    out = run("derive", "p^2 + x^4", "--levels", "0-1", "--digits", "8", "--output", "both.tex")
    assert "E_0 = 1.0816872" in out and "E_1 = 3.8474459" in out
    compile_document("both.tex")


def test_derive_at_a_symbolic_level(run):
    out = run("derive", "p^2/2m + g x^4", "--level", "n", "--hbar", "hbar")
    assert "E_n = " in out and "hbar^4" in out and "Numerical" not in out


def test_derive_writes_a_document_and_json(run):
    run("derive", "p^2 + x^4", "--order", "0", "--digits", "40", "--output", "d.tex")
    energy = str(st.approximate("p^2 + x^4", digits=40).energy)
    assert energy in open("d.tex").read()  # noqa: SIM115
    out = run("derive", "p^2 + x^4", "--indices", "0", "--digits", "40", "--format", "json")
    assert json.loads(out)["energy"] == energy
    compile_document("d.tex")


@pytest.mark.parametrize(
    ("arguments", "H", "options"),
    [
        (["-d^2/dx^2 + g x^4", "--set", "g=1/10"], "p^2 + x^4/10", {}),
        (["--set", "g=0,5", "--set=k=2, m=1", "p²/2m + k x² + g x⁴"], "p^2/2 + 2x^2 + x^4/2", {}),
        (
            ["p^2 + x^4", "--center", "-1/2", "--order", "2"],
            "p^2 + x^4",
            {"center": "-1/2", "order": 2},
        ),
        (["p^2 + x^4", "--sturmian-energy", "3/2"], "p^2 + x^4", {"sturmian_energy": 1.5}),
        (
            ["p^2 + r", "--basis", "coulomb", "--ell", "1", "--dimension", "2", "--hbar", "0.5"],
            st.Hamiltonian("p^2 + r", ell=1, dimension=2, hbar=0.5),
            {"basis": "coulomb"},
        ),
    ],
)
def test_options_mean_what_the_keywords_do(run, arguments, H, options):
    run("approximate", *arguments, "--output", "a.json")
    assert st.load("a.json") == st.approximate(H, **options)


def test_approximate_gives_a_table_of_levels(run):
    rows = json.loads(run("approximate", "p^2 + x^4", "--levels", "0-1, 4", "--format", "json"))[
        "rows"
    ]
    assert [row["energy"] for row in rows] == [
        str(st.approximate("p^2 + x^4", k).energy) for k in (0, 1, 4)
    ]


def test_jobs_give_the_same_table(run):
    arguments = (
        "eigenvalues",
        "p^2 + g x^4",
        "--levels",
        "0,1",
        "--sweep",
        "g=0.1,1",
        "--format",
        "csv",
    )
    assert run(*arguments) == run(*arguments, "--jobs", "2")


def test_a_failing_row_keeps_the_others(run):
    error = run("eigenvalues", "p^2 + g x^4", "--sweep", "g=-1,1", "--output", "t.json", status=1)
    assert "At g = -1" in error and st.load("t.json")[1]["certified"]


def test_compare_and_plot(run):
    out = run("compare", "p^2 + x^4", "--methods", "variational:2,wkb:0", "--digits", "7")
    assert "1.060362" in out and "1.080995" in out and "wkb:0" in out
    run("plot", "p^2 + x^4", "--levels", "0-1", "--output", "levels.svg")
    assert os.path.getsize("levels.svg") > 1000


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["derive", "x^4"], 1, "No kinetic term"),
        (["derive", "p^2", "+", "x^4"], 2, "quotes"),
        (["derive", "p^2 + x^4", "--digit", "3"], 2, "--digits"),
        (["derive", "p^2 + x^4", "--indices", "0,0"], 1, "repeated"),
        (["derive", "p^2 + x^4", "--level", "0-3"], 1, "--levels"),
        (["derive", "p^2 + x^4", "--output", "no/d.tex"], 1, "no folder"),
        (["derive", "p^2 + x^4", "--format", "json", "--output", "d.tex"], 1, "does not fit"),
        (["approximate", "p^2 + g x^4"], 1, "--set g=1"),
        (["approximate", "p^2 + g x^4", "--set", "g"], 1, "g=1/10"),
        (["approximate", "p^2 + g x^4", "--set", "g=1", "--set", "g=2"], 1, "twice"),
        (["eigenvalues", "p^2 + x^4", "--level", "-1"], 1, "count from 0"),
        (["eigenvalues", "p^2 + x^4", "--levels", "0-99999999999"], 1, "limit"),
        (["eigenvalues", "p^2 + x^4", "--jobs", "0"], 1, "jobs"),
        (["eigenvalues", "p^2 + g x^4", "--set", "g=1", "--sweep", "g=1,2"], 1, "no parameter g"),
    ],
)
def test_an_error_is_short_and_names_its_cause(run, arguments, status, cause):
    error = run(*arguments, status=status)
    assert cause in " ".join(error.split()) and len(error.splitlines()) <= 4


def test_a_terminal_without_utf8():
    plain = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([*COMMAND, "derive", "p² + λ/2x²"], env=plain, capture_output=True)
    assert done.returncode == 1 and b"lambda/2x^{2} is ambiguous" in done.stderr


@posix
def test_a_closed_pipe_is_no_error_to_show():
    process = subprocess.Popen(
        [*COMMAND, "derive", "p^2 + x^4"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    process.stdout.close()
    assert process.stderr.read() == b"" and process.wait() == 1


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_finished_rows_survive_a_signal_and_no_worker_does(stop, tmp_path):
    path = tmp_path / "t.json"
    process = subprocess.Popen(
        [
            *COMMAND,
            "eigenvalues",
            "p^2 + x^4",
            "--levels",
            "0-9999",
            "--jobs",
            "2",
            "--output",
            path,
        ],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not path.exists() and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(getattr(signal, stop))
    _, error = process.communicate(timeout=60)  # the pipe closes only when the workers have ended
    assert error.strip() == (b"Interrupted." if stop == "SIGINT" else b"")
    row = st.load(path)[0]
    assert row["energy"] == st.eigenvalue("p^2 + x^4", row["level"]).energy
