"""Feynman diagrams and the labels of their master integrals."""
