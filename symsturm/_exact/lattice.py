"""Guess a relation with whole coefficients between numbers. The caller has to confirm it."""

from collections.abc import Sequence

from flint import arb, fmpz_mat


def integer_relation(numbers: Sequence[arb], scale: arb) -> list[int]:
    """Small whole numbers whose sum with ``numbers`` as weights is about 1/scale, or less."""
    # A short vector of this lattice has small coefficients and a tiny sum in its last column.
    rows = []
    for i, number in enumerate(numbers):
        unit_vector = [int(i == j) for j in range(len(numbers))]
        rows.append([*unit_vector, (scale * number).mid().floor().unique_fmpz() or 0])
    *coefficients, _ = fmpz_mat(rows).lll().tolist()[0]
    return [int(c) for c in coefficients]
