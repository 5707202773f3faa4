"""True eigenvalues, perturbation theory and WKB, independent of the variational method."""
