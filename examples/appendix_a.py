"""Appendix A of arXiv:2605.30475, step by step: the contact's shifts from partial fractions and Stokes' theorem."""

import sympy

import ibpws

derived = ibpws.shift("contact", line="k", steps=True)
print(derived)

X, k, alpha, xi = sympy.symbols("X k alpha xi")
plus, minus = ((xi + sympy.S.Half) / k * (X + s * k) / (1 + alpha + xi) for s in (1, -1))
printed = sympy.Matrix([[plus - 1, minus], [plus, minus + 1]]) / sympy.I
assert (derived.to_sympy() - printed).applyfunc(sympy.cancel).is_zero_matrix
print("\nThis is the paper's M.")
