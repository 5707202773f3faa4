"""True eigenvalues by shooting, with proofs. docs/certified.md states each bound used here.

How a level is certified
------------------------
1. The problem is written as u'' = (W - lam) u, on a chain of pieces between its walls and jumps.
2. A search, which need not be rigorous, proposes a narrow interval (a, b] for level n.
3. At lam = a and at lam = b a solution is carried inward from each end, with every error rounded
   to the safe side. Its zeros bound N(lam), the number of levels up to lam (Sturm's theorem).
4. If N(a) <= n < N(b), level n lies in (a, b]. That test is ``proof.holds_level``.

A ring has no ends, so rings.py bounds its N(lam) from the ring cut open and its monodromy matrix.

Start with proof.py, then ``Shooting.count`` in shots.py, then sweep.py. ``enclosure.Solver`` runs
the whole, and eigenvalue.py is the public face.

The proof: a fault in these files could certify a wrong digit
-------------------------------------------------------------
proof                the test above
shots                two sweeps, joined into a bound on N(lam)
sweep                one solution from cell to cell, with its angle rounded to the safe side
cell_solution        one solution across one cell, with a bound on its error
taylor_step          its series, in integers
footprints           the same without a series, beside the solution that a shot left on the cell
transfer             the same for every lam at once, as a matrix that levels share
links                a chain as cells, and the budget for halving them
mesh                 the cells and starting conditions that the sweeps are given
cells, cell_series   the range of W on a cell, and a polynomial close to it
singular_points      the same next to a point such as that of log|x|
ends                 what the mesh asks of an end, and the ends with an exact condition
tails                the starting condition toward infinity
origin, quotients    the starting condition at r = 0, or at a singular wall
step_matrix          the matrix of one step, for rings and for states
rings, ring_search   N(lam) on a ring, and the two counts that enclose a level there
chain, cuts          from a problem to pieces and deltas, and the folding of an even problem
conditions           what a wall's condition asks of u, and which delta functions act
equation             W on one piece, in that piece's own coordinate
prepared_equation    the cells and ends of one chain, kept between shots
enclosure, decimals  from lam to an energy, and from that to decimals
census               the number of levels below an energy (docs/counting.md)
threshold_tail       what a tail can add to that number, up to the threshold

A second proof, for many digits when W is a polynomial:

polynomial_equation  W as a polynomial, and the check that W > lam outside a box
power_series         one series across the whole box, with a bound on its rest
wall_determinants    the determinants whose change of sign proves a level
long_series          Newton's method on them; only its ``_proves`` is part of the proof

A third, which is faster still when W is an even quartic:

oscillator_basis     the bound of Kato and Temple, for any function of an oscillator's states

Steering: a fault in these files costs time or a refusal
--------------------------------------------------------
search, bracket      propose the interval
estimate             what a search is given and gives back
rayleigh             finds the functions for oscillator_basis
guess, float_search  give the search a head start, from samples of W and shots in floats
survey               tells the wells from the barriers
mesh_builder         chooses the cells; the proof needs only that they reach from end to end
boxed_level          a value marked as not proved, where the tails have no bound
missing_level        the message for a level that was not found
progress             the fraction done
"""
