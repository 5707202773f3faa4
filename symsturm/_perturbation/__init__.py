"""Rayleigh-Schrödinger perturbation theory, independent of the variational method.

perturbation.py takes one of two routes, and both end in the recursion of moments.py.

About the harmonic part:  harmonic_part.py finds the well, and hypervirial.py runs the recursion.
In a parameter:           taylor.py and expansion.py expand the potential, in_parameter.py finds
                          its solvable limit, and graded.py runs the recursion.
"""
