"""Basis families: their functions, their width at calE and their matrix elements."""
