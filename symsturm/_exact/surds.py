"""Determinants, resultants and norms of polynomials with surds, within a budget of work."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from flint import fmpq_mpoly

from symsturm import _limits
from symsturm._errors import LimitError
from symsturm._exact.ring import AtomRing, atom_orders

Pair = tuple[fmpq_mpoly, fmpq_mpoly]

# A factor is charged as if it had this many more terms, so that many tiny products count too.
_OVERHEAD_TERMS = 10


class SurdRing(AtomRing):
    """The ring that holds the given expressions. Its products draw on one budget of work.

    A call into FLINT cannot be interrupted. So elimination is built here from single products,
    whose cost is known beforehand, and which are reduced before they swell.
    """

    def __init__(self, exprs: Iterable[sp.Expr]) -> None:
        super().__init__(atom_orders(exprs))
        self._work = 0  # the products of terms so far

    def renew_budget(self) -> None:
        """Start a task that has the whole limit of work to itself."""
        self._work = 0

    def dot(self, pairs: Iterable[Pair]) -> fmpq_mpoly:
        """A sum of products."""
        return self._dots({0: list(pairs)})[0]

    def _dots(self, sums: Mapping[int, list[Pair]]) -> dict[int, fmpq_mpoly]:
        """Several sums of products. All are charged first, so that a refusal comes at once."""
        for pairs in sums.values():
            for f, g in pairs:
                self._work += (len(f) + _OVERHEAD_TERMS) * (len(g) + _OVERHEAD_TERMS)
        totals = {}
        for key, pairs in sums.items():
            if self._work > _limits.EXACT_WORK:
                raise self._too_large()
            total = sum((f * g for f, g in pairs), self.zero)
            self._work += len(total) * len(self.primes)  # for the reduction
            totals[key] = self.reduced(total)
            if len(totals[key]) > _limits.EXACT_TERMS:
                raise self._too_large()
        return totals

    def _too_large(self) -> LimitError:
        return LimitError(
            f"it is over the limit of {_limits.EXACT_TERMS:,} terms or {_limits.EXACT_WORK:,} "
            "products of terms"
        )

    def determinant(self, matrix: Sequence[Sequence[fmpq_mpoly]]) -> fmpq_mpoly:
        """The determinant, by minors that grow a row at a time and are each computed once.

        That needs no division, and is quick on banded matrices.
        """
        last_row = [
            max((i for i, row in enumerate(matrix) if row[j] != 0), default=-1)
            for j in range(len(matrix))
        ]
        minors = {0: self.one}  # by the set of columns used, as bits
        for i, row in enumerate(matrix):
            # A minor that leaves out a column with only zeros below can never be completed.
            required = sum(1 << j for j, last in enumerate(last_row) if last <= i)
            products = defaultdict(list)
            for used, minor in minors.items():
                for j, entry in enumerate(row):
                    columns = used | 1 << j
                    if columns == used or columns & required != required or entry == 0:
                        continue
                    inversions = (used >> j).bit_count()
                    sign = -1 if inversions % 2 else 1
                    products[columns].append((sign * entry, minor))
            minors = self._dots(products)
        all_columns = (1 << len(matrix)) - 1
        return minors.get(all_columns, self.zero)

    def resultant(self, f: list[fmpq_mpoly], g: list[fmpq_mpoly]) -> fmpq_mpoly:
        """Bezout's determinant, from coefficients, with ``g`` of no higher degree than ``f``.

        It is the resultant times a power of the leading coefficient of ``f``.
        """
        n = len(f) - 1
        g = g + [self.zero] * (n + 1 - len(g))

        def entry(i: int, j: int) -> fmpq_mpoly:
            places = [(j + k + 1, i - k) for k in range(min(i, n - 1 - j) + 1)]
            return self.dot(pair for a, b in places for pair in ((f[a], g[b]), (-f[b], g[a])))

        return self.determinant([[entry(i, j) for j in range(n)] for i in range(n)])

    def without_monomial(self, f: fmpq_mpoly) -> fmpq_mpoly:
        """``f`` divided by the largest monomial that divides it."""
        return f / f.term_content() if f != 0 else f

    def root_degree(self, f: fmpq_mpoly, i: int) -> int:
        """The degree of the root of atom i that ``f`` really needs."""
        powers = (int(exponents[i]) for exponents in f.monoms())
        return self.orders[i] // math.gcd(self.orders[i], *powers)

    def eliminate(self, f: fmpq_mpoly, i: int, value: sp.Expr) -> fmpq_mpoly:
        """A multiple of ``f`` without generator i, whose atom equals ``value``: its norm."""
        q = self.root_degree(f, i)
        powers = self.coefficients(f, i)[:: self.orders[i] // q]
        numerator, denominator = self.fraction(value)
        # Horner's rule in root^q = value brings f below degree q, which keeps the resultant small.
        remainder, scale = [self.zero] * q, self.one
        for start in reversed(range(0, len(powers), q)):
            chunk = (powers[start : start + q] + [self.zero] * q)[:q]
            remainder = [
                self.dot([(high, numerator), (low, scale)])
                for high, low in zip(remainder, chunk, strict=True)
            ]
            scale *= denominator
        relation = [-numerator] + [self.zero] * (q - 1) + [denominator]
        return self.without_monomial(self.resultant(relation, remainder))
