"""Textbook functions and plain quadrature: a route that shares no code with the package."""

import json
from pathlib import Path

import mpmath
import sympy as sp


def cases(name):
    return json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text())


def close(value, reference, digits, scale=0):
    """Whether two numbers agree to `digits`, relative to the reference or to `scale`."""
    value, reference = (sp.N(number, digits + 15) for number in (value, reference))
    return bool(abs(value - reference) <= (abs(reference) + scale) / sp.Integer(10) ** digits)


def residual(equation, values, digits=60):
    """The left side of an equation at `values`, relative to the sum of the sizes of its terms."""
    values = {symbol: sp.N(value, digits) for symbol, value in values.items()}
    terms = [term.xreplace(values).evalf(digits) for term in sp.Add.make_args(equation.lhs)]
    return abs(sum(terms)) / sum(map(abs, terms))


def oscillator(n, width):
    """The normalised state n that decays as exp(-width x^2/2)."""
    width = mpmath.mpf(width.p) / width.q if isinstance(width, sp.Rational) else width
    norm = (width / mpmath.pi) ** 0.25 / mpmath.sqrt(2**n * mpmath.factorial(n))
    return lambda x: (
        norm * mpmath.hermite(n, mpmath.sqrt(width) * x) * mpmath.exp(-width * x * x / 2)
    )


def integral(f, points):
    """Over pieces between `points`, to about the precision in force."""
    return sp.Float(mpmath.quad(f, points), mpmath.mp.dps)


LINE = [-20, -6, -2, -1, 0, 1, 2, 6, 20]
