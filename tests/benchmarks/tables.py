"""Long tables: the gain from a second process, and the cost of a row as the table grows."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

from harness import measure, report

import symsturm as st


def table(points, digits, jobs=1, keep=False):
    """Ten levels at each of `points` couplings, which span the same range however many they are."""
    options = {
        "digits": digits,
        "sweep": {"g": [1 + Fraction(k, 1009) for k in range(100, 0, -100 // points)]},
    }
    with tempfile.TemporaryDirectory() as folder:
        options["output"] = Path(folder, "table.json") if keep else None
        if jobs == 1:
            st.eigenvalues("p^2 + x^2 + g x^4", range(10), **options)
        else:
            # The platform's way to start workers, not the one that the harness passes down.
            default = multiprocessing.get_context(multiprocessing.get_all_start_methods()[0])
            with ProcessPoolExecutor(jobs, mp_context=default) as pool:
                st.eigenvalues("p^2 + x^2 + g x^4", range(10), executor=pool, **options)


def warm_up():
    st.eigenvalues("p^2 + x^6", [0], digits=5)


if __name__ == "__main__":
    one = measure(table, 10, 1000, warm_up=warm_up)
    two = measure(table, 10, 1000, 2, warm_up=warm_up)
    report("100 rows, 1,000 digits, one process", one)
    report("100 rows, 1,000 digits, two processes", two, one, at_most=1 / 1.6)
    short = measure(table, 10, 30, 1, True, warm_up=warm_up)
    long = measure(table, 100, 30, 1, True, warm_up=warm_up)
    report("100 rows, 30 digits, kept on disk", short)
    report("1,000 rows, 30 digits, kept on disk", long, short, at_most=10)
    print(f"peak memory with ten times the rows: {long.megabytes / short.megabytes:.2f} x")
