"""One root of the secular equation, in balls."""

from typing import NamedTuple

from flint import arb, arb_mat, ctx

from symsturm._balls.eigen import Pencil, eigenpair, inner
from symsturm._errors import InputError, LimitError
from symsturm._precision import precision, with_more_bits
from symsturm._ritz.admissible import Inadmissible
from symsturm._ritz.form import FormMatrices, QuadraticForm
from symsturm._ritz.pieces import Point

# Functions such as the powers of x are nearly dependent, and each one more costs about this.
_BITS_PER_FUNCTION = 8
_ROUGH_BITS = 20  # enough to tell whether a trial is allowed


class RitzRoot(NamedTuple):
    """A root with its vector."""

    energy: arb
    scale: arb  # the size of the terms that add up to the energy
    coefficients: list[arb]  # of the functions as they are given, in a state of norm 1
    independence: arb  # the least squared sine between a function and the span of the others


class LinearlyDependent(Inadmissible):
    """The overlap matrix is singular."""


class RootFunction:
    """One root as a function of the varied names, with the other parameters at ``fixed``."""

    def __init__(self, form: QuadraticForm, rank: int, fixed: Point) -> None:
        self.form, self.rank, self.fixed = form, rank, list(fixed)

    def point(self, values: Point) -> list[arb]:
        """Exact values for all the symbols of the form."""
        return [*self.fixed, *(value.mid() for value in values)]

    def at(self, values: Point) -> RitzRoot | None:
        """The root, or None if the precision in force is too low."""
        return _root_at(self.form, self.rank, self.point(values))

    def checked(self, values: Point, bits: int = _ROUGH_BITS) -> RitzRoot:
        """The root as ``checked_root`` gives it."""
        return checked_root(self.form, self.rank, self.point(values), bits)

    def height(self, values: Point) -> arb:
        """A number that the energy does not exceed; infinite where the trial is not allowed."""
        try:
            root = self.at(values)
        except InputError:
            return arb.pos_inf()
        return root.energy.upper() if root and root.energy.is_finite() else arb.pos_inf()


def _root_at(form: QuadraticForm, rank: int, at: Point) -> RitzRoot | None:
    """The root with ``rank`` others below it, or None if the precision in force is too low."""
    with precision(ctx.prec + _BITS_PER_FUNCTION * (len(form.functions) - 1)):
        return _root(form.balls(at), rank)


def _root(matrices: FormMatrices, rank: int) -> RitzRoot | None:
    size = matrices.overlap.nrows()
    scaling = arb_mat(size, size)
    for i in range(size):
        if not matrices.overlap[i, i] > 0:
            return None
        scaling[i, i] = matrices.overlap[i, i].rsqrt().mid()
    T, V, S = (scaling * matrix * scaling for matrix in matrices)
    inverse = S.solve(arb_mat(size, size, 1), nonstop=True)
    if not all(inverse[i, i] > 0 for i in range(size)):
        return None
    spacing = sum((abs(T[i, i]) + abs(V[i, i]) for i in range(size)), arb(0)).mid() / size
    # ``eigenpair`` judges a residual by its rounding error, and a root of exactly 0 has none.
    shift = spacing * arb.pi() if size > 1 else arb(0)
    if (pair := eigenpair([Pencil(T + V + S * shift, T, S, inverse)], rank, spacing, None)) is None:
        return None
    vector = pair.vector
    errors = [arb(0, (pair.error * inverse[i, i].sqrt()).upper()) for i in range(size)]
    return RitzRoot(
        pair.value - shift,
        abs(inner(vector, T, vector)) + abs(inner(vector, V, vector)) + shift,
        [(vector[i, 0] + errors[i]) * scaling[i, i] for i in range(size)],
        min((1 / inverse[i, i]).mid() for i in range(size)),
    )


def checked_root(form: QuadraticForm, rank: int, at: Point, bits: int = _ROUGH_BITS) -> RitzRoot:
    """The root with ``bits`` right bits, or else a ball about 0. It raises with the cause."""
    # The later precisions are for terms that cancel, and for functions that are nearly dependent.
    first = bits + 40
    precisions = (first, 2 * first + 64, 3 * first + 128 + 16 * len(form.functions))
    last: RitzRoot | None = None

    def attempt() -> RitzRoot | None:
        nonlocal last
        last = _root_at(form, rank, at)
        if last is None or last.energy.rel_accuracy_bits() < bits:
            _require_settled(form, at)
            return None
        return last

    with_more_bits(attempt, precisions)
    if last is None:
        if len(form.functions) == 1:
            raise LinearlyDependent(
                "The trial function is zero everywhere, so it is not normalisable."
            )
        raise LinearlyDependent(
            "The trial functions are linearly dependent: one is zero, or a combination of the "
            "others. Leave it out."
        )
    return last


def _require_settled(form: QuadraticForm, at: Point) -> None:
    """Refuse integrals that quadrature does not bring near the precision in force."""
    if form.has_formulas(at):
        return
    kinetic, potential, overlap = form.balls(at)
    diagonal = range(len(form.functions))
    for parts in ([overlap], [kinetic, potential]):
        entries = [matrix[i, i] for matrix in parts for i in diagonal]
        if all(entry.contains(0) for entry in entries):  # They may be exactly 0.
            continue
        size = max(entry.abs_upper() for entry in entries)
        if not all(entry.rad() <= size * arb(2) ** (-ctx.prec // 2) for entry in entries):
            raise LimitError(
                "The integrals of this trial have no formula, and quadrature does not settle on "
                "them. The integrand has a pole, or oscillates too fast or too far out."
            )
