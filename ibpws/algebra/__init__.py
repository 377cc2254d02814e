"""Exact algebra on python-flint: rational functions, sparse matrices and products of them."""
