"""The normalised wavefunction at the optimum, as an exact formula."""

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._elements.wavefunction import exact_function, laguerre_function
from symsturm._errors import NoClosedFormError
from symsturm._exact.nested_number import sealed
from symsturm._exact.numbered_root import with_printable_roots
from symsturm._variational.exact.cross_check import (
    CHECKED_DIGITS,
    CheckPoint,
    check_points,
)
from symsturm._variational.exact.optimum_value import at_optimum
from symsturm._variational.symmetry_blocks import SymmetryBlock, block_matrix
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import E

_TOLERANCE = sp.Rational(1, 10 ** (CHECKED_DIGITS // 2))  # the terms of a cofactor cancel


def exact_state(space: TrialSpace, sturmian_energy: sp.Expr, energy: sp.Expr) -> sp.Expr:
    """The level's wavefunction, given the optimum. All three are in the user's symbols."""
    basis, H = space.basis, space.H
    center = map(with_printable_roots, space.center)
    offsets = [x - c for x, c in zip(space.domain.coordinates, center, strict=True)]

    def written_out(expr: sp.Expr) -> sp.Expr:
        return at_optimum(space, expr, sturmian_energy)

    if basis.is_symbolic:
        form = space.family._laguerre_form(H, space.index)
        return written_out(laguerre_function(H, form, offsets[0], basis.length))
    terms = []
    for position, weight in _weights(space, sturmian_energy, energy).items():
        shapes = basis.states[position].shapes
        function = exact_function(shapes, offsets, basis.length, H, space.aspect)
        terms.append(weight * written_out(function))
    return sp.Add(*terms)


def _weights(space: TrialSpace, sturmian_energy: sp.Expr, energy: sp.Expr) -> dict[int, sp.Expr]:
    """The weight of each function, by its position in the basis.

    The numerical solution at one point tells the symmetry block and the sign, and checks the rest.
    """
    basis = space.basis
    if basis.size == 1:
        return {0: sp.S.One}
    (point, *_), _ = check_points(space)
    found = [point.solution.coefficients[state.label] for state in basis.states]

    def found_in(block: SymmetryBlock) -> list[sp.Expr]:
        return [sum(sign * found[i] for i, sign in part) / sp.sqrt(len(part)) for part in block]

    block = max(space.level_blocks, key=lambda block: max(map(abs, found_in(block))))
    T = block_matrix(block, basis.overlap)
    secular = E * T - block_matrix(block, basis.kinetic) - block_matrix(block, basis.potential)
    C = _null_vector(secular, T, found_in(block), point)
    # Sealing keeps SymPy from reasoning about these numbers, which are deeply nested.
    C = C.applyfunc(lambda c: sealed(at_optimum(space, c, sturmian_energy, energy)))
    norm = sp.sqrt(sealed((C.T * T * C)[0, 0])) if len(block) > 1 else 1
    return {
        position: sign * c / (norm * sp.sqrt(len(combination)))
        for combination, c in zip(block, C, strict=True)
        for position, sign in combination
    }


def _null_vector(
    secular: sp.Matrix, T: sp.Matrix, found: list[sp.Expr], point: CheckPoint
) -> sp.Matrix:
    """A solution of the linear system, in E and abs_calE, that points the way of ``found``.

    The cofactors of any row solve it, and those in the row of the largest weight are not all zero.
    """
    row = max(range(len(found)), key=lambda k: abs(found[k]))
    if len(found) == 1:
        return sp.Matrix([1 if found[0] > 0 else -1])
    C = sp.Matrix([secular.cofactor(row, k, method="laplace") for k in range(len(found))])
    solution = point.solution
    values = point.values | {E: solution.energy, abs_calE: abs(solution.sturmian_energy)}
    numbers = C.xreplace(values).evalf(CHECKED_DIGITS)
    norm = sp.sqrt((numbers.T * T * numbers)[0, 0].evalf(CHECKED_DIGITS))
    for sign in (1, -1):
        pairs = zip(numbers, found, strict=True)
        if all(abs(sign * c - norm * weight) < norm * _TOLERANCE for c, weight in pairs):
            return sign * C
    raise NoClosedFormError(
        "The level is degenerate within its symmetry block, so no one formula is its wavefunction. "
        "solve().wavefunction gives one member in numbers."
    )
