"""The minimum of a function that is given as a double series, order by order."""

from collections.abc import Iterator

import sympy as sp

from symsturm._exact.factoring import FactoringRing, fully_factored, product

DoubleSeries = dict[tuple[int, int], sp.Expr]  # the coefficient of z^k u^j, under the key (k, j)


def lifted_minimum(table: DoubleSeries, orders: int) -> Iterator[sp.Expr]:
    """The factored coefficients of z^0 to z^orders in the value that is stationary in u.

    At z = 0 the function must be stationary at u = 0, with a curvature that is not zero. The table
    must reach k + j = ``orders``.
    """
    yield fully_factored(table[0, 0])
    curvature = fully_factored(table[0, 2])
    scaled = {key: c / curvature for key, c in table.items() if key > (0, 2)} | {(0, 2): sp.S.One}
    ring = FactoringRing(scaled.values())
    polynomials, shift = ring.polynomials(scaled.values())
    # With D the monomial that clears the denominators, u = D w and z = D^2 y give D^2 (D w^2 + ..).
    # D divides every term there that holds w, so w has polynomials for coefficients.
    D = polynomials[list(scaled).index((0, 2))]
    G = {(k, j): c * D ** (j + 2 * k - 2) for (k, j), c in zip(scaled, polynomials, strict=True)}
    powers = {(0, 0): ring.one}  # powers[j, m] is the coefficient of y^m in w^j

    for order in range(1, orders + 1):
        if (last := order - 1) > 0:  # The term of w at that order cancels the rest of the slope.
            slope = (
                (j + 1) * G[last - m, j + 1] * c
                for (j, m), c in powers.items()
                if (last - m, j + 1) in G
            )
            powers[1, last] = ring.reduced(-sum(slope, ring.zero) / (2 * D))
        for j in range(2, order + 1):
            pairs = (powers[1, m] * powers[j - 1, order - m] for m in range(1, order - j + 2))
            powers[j, order] = ring.reduced(sum(pairs, ring.zero))
        value = (G[order - m, j] * c for (j, m), c in powers.items() if (order - m, j) in G)
        in_z = tuple((2 * order - 1) * k for k in shift)
        yield product(curvature, ring.factored(sum(value, ring.zero), in_z))
