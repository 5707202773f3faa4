"""Exact polynomials, roots, series and evaluation in balls. No physics."""
