"""The textbook variational method, with trial functions of the user's own. Start with ritz.py.

1. trial.py reads the functions, and settles which names are varied.
2. pieces.py cuts each coordinate where a formula changes, and admissible.py refuses a function
   that would give a false bound there.
3. form.py builds the matrices from the integrals of axis.py, which are exact (integrals.py) or
   numerical (quadrature.py).
4. bound.py says which root is the level's. For numbers, energy.py evaluates it, and search.py
   minimises it from the points of starts.py. For formulas, formulas.py writes its conditions and
   elimination.py solves them.
5. optimised.py turns either optimum into one of the results of results.py.
"""
