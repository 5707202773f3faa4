"""Rayleigh-Schrödinger terms from the moments of a state, in any exact ring.

For H = kinetic (-d^2/du^2 + c/u^2) + sum of v_j u^j, the hypervirial theorem says for each N that

    2 N E <u^(N-1)> + kinetic (N - 1) (N (N - 2)/2 - 2 c) <u^(N-3)>
                    - sum of (2 N + j) v_j <u^(N+j-1)>  =  0.

Order by order this gives each moment from lower ones. If the perturbation is the sum of
g[m, j] t^m u^j, the Hellmann-Feynman theorem then gives k E_k = sum of m g[m, j] <u^j>_(k-m).
The level enters only through E_0, so a high or symbolic level needs nothing new.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from flint import fmpq

# An element of whichever exact ring is fastest for the problem: fmpq, fmpq_poly or fmpq_mpoly.
Element = Any


@dataclass
class Recursion(ABC):
    """The theorems above for one level. ``reduce`` brings an element to normal form."""

    E0: Element
    c: Element
    g: dict[tuple[int, int], Element]
    reduce: Callable[[Element], Element]
    kinetic: Element = 1
    # moments[k][N] is the term of order k in <u^N>. Zeros, which parity makes common, are left out.
    E: dict[int, Element] = field(default_factory=dict, init=False)
    moments: list[dict[int, Element]] = field(default_factory=list, init=False)
    # Each term of E, with the moments that make up the order at hand with it.
    _partners: list[tuple[Element, dict[int, Element]]] = field(default_factory=list, init=False)

    degree: ClassVar[int]  # of the unperturbed potential less its energy, far out

    @abstractmethod
    def _fill(self, k: int, highest: int) -> None:
        """Find the terms of order k in the moments up to <u^highest>."""

    def highest_moments(self, order: int) -> list[int]:
        """The highest moment of each lower order that the energy of this order rests on."""
        highest = [0] * (order + 1)
        for k in reversed(range(order)):
            asked = (max(highest[k + m] - self.degree, 0) + j for m, j in self.g if k + m <= order)
            highest[k] = max(highest[k + 1], max(asked, default=0))
        return highest[:order]

    def terms(self, order: int) -> Iterator[Element]:
        """E_1 to E_order in turn."""
        zero = 0 * self.E0
        self.E, self.moments = {0: self.E0}, []
        for k, highest in enumerate(self.highest_moments(order)):
            self.moments.append({} if k else {0: zero + 1})
            self._partners = [(energy, self.moments[k - i]) for i, energy in self.E.items()]
            self._fill(k, highest)
            slope = zero
            for (m, j), coupling in self.g.items():
                if m <= k + 1 and j in self.moments[k + 1 - m]:
                    slope += m * coupling * self.moments[k + 1 - m][j]
            term = self.reduce(slope) / (k + 1)
            if term != 0:
                self.E[k + 1] = term
            yield term

    def _known_part(self, k: int, N: int) -> Element:
        """Order k of the theorem, without the unperturbed potential and moments yet to be found."""
        moments, power = self.moments, N - 1
        # Nearly all the time of a high order goes into this sum, which is order k of E <u^(N-1)>.
        products = [energy * row[power] for energy, row in self._partners if power in row]
        total = 2 * N * sum(products, 0 * self.E0)
        if N - 3 in moments[k]:
            factor = (N - 1) * (fmpq(N * (N - 2), 2) - 2 * self.c)
            total += self.kinetic * factor * moments[k][N - 3]
        for (m, j), coupling in self.g.items():
            if m <= k and N + j - 1 in moments[k - m]:
                total -= (2 * N + j) * coupling * moments[k - m][N + j - 1]
        return total

    def _keep(self, k: int, power: int, value: Element) -> None:
        if (value := self.reduce(value)) != 0:
            self.moments[k][power] = value


class OscillatorRecursion(Recursion):
    """About the potential u^2. In a radial problem the perturbation must be even."""

    degree = 2

    def _fill(self, k: int, highest: int) -> None:
        step = 1 if any(j % 2 for _, j in self.g) else 2
        for N in range(step - 1, highest, step):
            self._keep(k, N + 1, self._known_part(k, N) / (2 * N + 2))


@dataclass(kw_only=True)
class CoulombRecursion(Recursion):
    """About the potential -2 principal/u, whose level has E0 = -1 if ``kinetic`` is 1."""

    principal: Element
    inverse_principal: Element

    degree = 0

    def _fill(self, k: int, highest: int) -> None:
        self._keep(k, -1, -self._known_part(k, 1) * self.inverse_principal / 2)
        for N in range(2, highest + 2):
            attraction = 2 * (2 * N - 1) * self.principal * self.moments[k].get(N - 2, 0)
            self._keep(k, N - 1, (self._known_part(k, N) + attraction) / (2 * N))
