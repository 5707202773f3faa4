"""The lowest energy over the varied names, or why there may be no minimum."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, ctx

from symsturm._balls.minimise import Descent, Kind, descend, minimise
from symsturm._errors import InputError, LimitError, NoSolutionError, SymsturmError
from symsturm._precision import precision
from symsturm._ritz.energy import RitzRoot, RootFunction, checked_root
from symsturm._ritz.pieces import Point
from symsturm._ritz.samples import admissible_point
from symsturm._ritz.starts import SCAN_BITS, changed, find_starts
from symsturm._ritz.trial import Trial

_GUARD_BITS = 32
_MERGED_BITS = 12  # Functions that come this much nearer to dependent are taken to merge.
_NEARLY_ZERO = 2**-8  # in a name's own unit; a flat minimum is placed no better
_BESIDE_REFUSAL = 0.25  # in each variable: a descent that stops so near was stopped by that point
_MERGED = (
    "The trial functions are linearly dependent there. Where two of them merge, list one and its "
    "derivative in the varied name."
)
_QUADRATURES_PER_NAME = 400  # A search that succeeds takes about a quarter of these.
_FARTHEST = 20  # in the logarithm of a name, from where the scan left it


class TrialOptimum(NamedTuple):
    """The lowest minimum that was found."""

    values: list[arb]  # of the varied names
    root: RitzRoot
    is_flat: bool  # Other values nearby give the same energy.


def optimum(trial: Trial, rank: int, fixed: Point, bits: int) -> TrialOptimum:
    """The minimum to ``bits`` bits, with the Hamiltonian's parameters at ``fixed``."""
    if not trial.varied:
        return TrialOptimum([], checked_root(trial.form, rank, fixed, bits + _GUARD_BITS), False)
    return _MinimumSearch(trial, rank, fixed).run(bits)


class _MinimumSearch:
    """A positive name is varied through its logarithm, and a real one in a unit of its own."""

    def __init__(self, trial: Trial, rank: int, fixed: Point) -> None:
        self.trial, self.root = trial, RootFunction(trial.form, rank, fixed)
        self.signs = [1 if s.is_positive else -1 if s.is_negative else 0 for s in trial.varied]
        self.refusals: list[tuple[list[arb], InputError]] = []
        allowed = admissible_point(trial.form, fixed)
        self.first = allowed[len(fixed) :]
        self.has_formulas = trial.form.has_formulas(allowed)
        self.quadratures_left = _QUADRATURES_PER_NAME * len(self.signs)
        starts, self.units = find_starts(self.root, self.signs, self.first)
        with precision(SCAN_BITS):
            self.starts = list(map(self._variables, starts))

    def run(self, bits: int) -> TrialOptimum:
        """The lowest minimum that a descent reaches, unless the energy falls lower elsewhere."""
        found = minimise(self._energy_at, self.starts, bits + _GUARD_BITS)
        if found.lower or not found.lowest:
            raise self._failure(found.lower, self.starts[0])
        best = found.lowest
        if best.kind is Kind.FLAT:
            best = self._pinned(best, bits + _GUARD_BITS)
        with precision(2 * bits + 4 * _GUARD_BITS):
            # A value near 0 has fewer right bits than its variable.
            if any(v != 0 and v.rel_accuracy_bits() < bits for v in self._values(best.point)):
                finer = descend(self._energy_at, [v.mid() for v in best.point], 2 * bits + 64)
                best = finer if finer.is_minimum else best
            values = [
                -value if symbol in self.trial.even and value < 0 else value
                for symbol, value in zip(self.trial.varied, self._values(best.point), strict=True)
            ]
        try:
            root = self.root.checked(values, bits + _GUARD_BITS)
            # A flat minimum is placed only roughly, so functions that merge there stay apart.
            if self._have_merged(root, bits if best.kind is Kind.SHARP else _MERGED_BITS):
                raise InputError(_MERGED)
        except InputError as error:
            raise InputError(f"The energy is lowest at {self._listed(values)}. {error}") from None
        return TrialOptimum(values, root, best.kind is Kind.FLAT)

    def _have_merged(self, root: RitzRoot, bits: int) -> bool:
        """Whether the functions are 2^bits times nearer to dependent than at an ordinary point."""
        usual = self.root.checked(self.first).independence
        return bool(root.independence < usual * arb(2) ** -bits)

    def _pinned(self, flat: Descent, bits: int) -> Descent:
        """A flat minimum with its names that are nearly 0 held there, if that makes it sharp.

        To first order the c of (1 + c x^2) exp(-b x^2) does what b does, so c = 0 is always flat.
        """
        loose = [i for i, v in enumerate(flat.point) if self.signs[i] or abs(v) > _NEARLY_ZERO]
        if not 0 < len(loose) < len(flat.point):
            return flat

        def whole(variables: Sequence[arb]) -> tuple[arb, ...]:
            placed = dict(zip(loose, variables, strict=True))
            return tuple(placed.get(i, arb(0)) for i in range(len(flat.point)))

        held = descend(lambda v: self._energy_at(whole(v)), [flat.point[i] for i in loose], bits)
        if held.kind is Kind.SHARP and not held.value > flat.value:
            return Descent(whole(held.point), held.value, Kind.SHARP)
        return flat

    def _values(self, variables: Sequence[arb]) -> list[arb]:
        scales = zip(variables, self.signs, self.units, strict=True)
        return [sign * v.exp() if sign else v * unit for v, sign, unit in scales]

    def _variables(self, values: Sequence[arb]) -> list[arb]:
        scales = zip(values, self.signs, self.units, strict=True)
        return [(abs(v).log() if sign else v / unit).mid() for v, sign, unit in scales]

    def _energy_at(self, variables: Sequence[arb]) -> arb:
        if not self.has_formulas and not self._may_integrate(variables):
            return arb.nan()
        try:
            root = self.root.at(self._values(variables))
        except InputError as error:
            self.refusals.append((list(variables), error))
            return arb.nan()
        if root is None:
            return arb.nan()
        # More bits do not help a quadrature that has not settled, and would cost ever more.
        is_unsettled = root.energy.rad() > root.scale * arb(2) ** (-ctx.prec // 3) > 0
        return arb.nan() if is_unsettled and not self.has_formulas else root.energy

    def _may_integrate(self, variables: Sequence[arb]) -> bool:
        """Whether a point is worth a quadrature: a descent that runs away is not followed far."""
        self.quadratures_left -= 1
        if self.quadratures_left < 0:
            raise LimitError(
                "No minimum was reached within the limit on quadratures. The energy may be "
                "nearly flat in one of the varied names: give that one a value."
            )
        moves = zip(variables, self.starts[0], self.signs, strict=True)
        return all(abs(v - start) < _FARTHEST for v, start, sign in moves if sign)

    def _failure(self, end: Descent | None, start: list[arb]) -> SymsturmError:
        """The error for a descent that went lower than any minimum."""
        point = list(end.point) if end else start
        values = self._values(point)
        moves = [after - before for after, before in zip(point, start, strict=True)]
        i = max(range(len(moves)), key=lambda k: abs(moves[k]).mid())
        if (end and end.kind is Kind.RUNAWAY) or abs(moves[i]) > _FARTHEST - 4:
            is_to_zero = self.signs[i] and moves[i] < 0
            goal = "0" if is_to_zero else "infinity" if values[i] > 0 else "minus infinity"
            cause = self._fault_at(changed(values, i, arb(0))) if is_to_zero else None
            return NoSolutionError(
                f"The energy has no minimum: it keeps falling as {self.trial.varied[i]} goes to "
                f"{goal}. " + (f"In that limit: {cause}" if cause else "Give that name a value.")
            )
        is_allowed_list = len(self.trial.functions) > 1 and not self._fault_at(values)
        if is_allowed_list and self._have_merged(self.root.checked(values), _MERGED_BITS):
            return InputError(f"The energy falls toward {self._listed(values)}. {_MERGED}")
        for variables, error in reversed(self.refusals):
            if all(abs(a - b) < _BESIDE_REFUSAL for a, b in zip(variables, point, strict=True)):
                return InputError(
                    f"The energy falls toward {self._listed(values)}, past which the trial is not "
                    f"allowed. {error} Put in values, or change its form."
                )
        return NoSolutionError(
            f"No minimum was reached. The search stopped near {self._listed(values)}, where the "
            "energy has a corner or the trial degenerates. Give one of these names a value."
        )

    def _fault_at(self, values: list[arb]) -> str | None:
        """Why the trial is not allowed at these values, if it is not."""
        try:
            self.root.checked(values)
        except SymsturmError as error:
            return str(error)
        return None

    def _listed(self, values: Sequence[arb]) -> str:
        pairs = zip(self.trial.varied, values, strict=True)
        return ", ".join(f"{symbol} = {float(value):.4g}" for symbol, value in pairs)
