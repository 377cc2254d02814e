"""The independent routes to a source's matrices and numbers. None imports another."""
