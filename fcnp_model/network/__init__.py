"""The compiled network simplex. It knows nothing of families. Importing its modules loads Numba."""
