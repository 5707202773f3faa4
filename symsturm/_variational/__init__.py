"""The variational Sturmian method, once, for every family."""
