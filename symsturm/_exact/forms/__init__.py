"""Formulas as a physicist writes them. Every rewriting is held against numbers before it is used.

simplify.py     ``simplified``: cancelled, factored and collected. It is an ordinary expression.
powers.py       ``for_display``: equal exponents under one power, which SymPy would undo.
equation.py     ``two_sides``: an equation with its terms on the sides that make it shortest.
scaling.py      ``natural_units``: a polynomial's own unit, and its dimensionless couplings.
decimals.py     ``with_decimals``: long numbers rounded. It alone changes the value.
denest.py       ``denested``: nested radicals that are simple numbers.
repeats.py      ``repeats_named``: a name for each long part that occurs again.

They rest on measure.py (length and value), fractions.py (factoring) and products.py (signs).
"""
