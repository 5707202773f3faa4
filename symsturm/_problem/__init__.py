"""From text to a Hamiltonian, and the shape of its potential."""
