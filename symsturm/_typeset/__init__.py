"""Equations, numbers and tables as LaTeX and text. No physics."""
