"""Values of the symbols at which a trial is tried out. They are the same in every run."""

import itertools
import random
from collections.abc import Iterator, Sequence

import sympy as sp
from flint import arb

from symsturm._errors import InputError
from symsturm._precision import to_fmpq
from symsturm._problem.assumptions import sample_value
from symsturm._ritz.energy import LinearlyDependent, checked_root
from symsturm._ritz.form import QuadraticForm
from symsturm._ritz.pieces import Point

# The sizes of the samples spread over this many octaves each way, from one sample to the next.
_SPREADS = (0, 0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 6, 6, 8, 8, 12, 12, 16, 24, 32, 48, 64, 96)


def sample_points(symbols: Sequence[sp.Symbol]) -> Iterator[list[arb]]:
    """Points that avoid simple numbers. The first are near 1, or near 0 where a sign is free."""
    generator = random.Random(0)
    for k, spread in enumerate(_SPREADS):
        values = []
        for i, symbol in enumerate(symbols):
            size = sp.Rational(generator.randrange(1025, 1200, 2) + 300 * (i % 8), 1024)
            octaves = generator.randint(0, spread) * (-1) ** (k + i * (k // 2))
            size *= sp.Integer(2) ** (octaves - (0 if symbol.is_positive else 3))
            value = sample_value(symbol, size, (k + 1) % 4, negative=k % 3 == 2)
            values.append(arb(to_fmpq(value)).mid())
        yield values


def admissible_point(
    form: QuadraticForm, fixed: Point = (), tries: int = len(_SPREADS)
) -> list[arb]:
    """A point that starts with ``fixed``, and at which the trial is allowed.

    If none is found, the error is that of the first, which has the most ordinary values.
    """
    errors: list[InputError] = []
    free = form.symbols[len(fixed) :]
    for values in itertools.islice(sample_points(free), tries if free else 1):
        try:
            checked_root(form, 0, [*fixed, *values])
        except InputError as error:
            errors.append(error)
        else:
            return [*fixed, *values]
        if len(form.functions) > 1 and sum(isinstance(e, LinearlyDependent) for e in errors) > 2:
            break  # That is slow to establish, and seldom depends on the point.
    raise InputError(str(errors[0]))
