"""A derivation, told step by step.

outline.py            the order of the sections, the basis, and the numerical solution
narrator.py           how much can be shown, and the sections that every kind of derivation has
one_function.py       order zero, where the energy is a mean value
several_functions.py  matrices, the secular equation and the stationarity condition
freed.py              either of those with an optimised centre, power or aspect
"""
