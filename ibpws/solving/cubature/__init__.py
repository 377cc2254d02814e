"""Convergent integrals over regions that polynomials bound, by nested quadrature on cylindrical cells."""
