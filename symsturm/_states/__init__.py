"""True states: their values, means and transition elements. docs/states.md states each bound.

A level's interval is proved to hold its eigenvalue. The solution from each end is enclosed for
every lam in that interval, so the two enclosures, joined and normalised, hold the state itself.

The proof: a fault in these files could certify a wrong digit
-------------------------------------------------------------
crossings           the two basic solutions on one cell, and the direction of (u, u') across cells
wave                a state as a ``Patch`` on each cell, from the two sweeps
patches             a function on one cell as a polynomial and a bound, and their integrals
operator_function   an operator's function of the coordinate as patches
far_tail            the integral beyond the last cell
integrals           the sum over all cells
element_terms       what vanishes exactly, and p^2, d/dx and deltas in terms of such sums
elements            adds those terms up
ambiguous_ends      refuses what a wall of one state makes ambiguous
ring_parity         what vanishes on an even ring
points              the state at one exact point
levels              a level's interval, and its chain with further cuts

Steering and surface
--------------------
state_mesh          chooses the cells; ``wave`` checks again whatever its bounds rest on
refinement          raises the precision until the digits are there
arrays              floats at many points
operators           reads an operator
units               the units of operators, points and elements
notation            how an element is written
gap                 the difference of two levels
approximate_states  elements between approximations, which prove nothing
value               ``Value``, ``expectation`` and ``transition``
wavefunction        ``Eigenvalue.wavefunction``
"""
