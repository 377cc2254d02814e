"""Gauss's contiguous relation in a, from the shift matrices of Euler's integral."""

from pathlib import Path

import sympy

import ibpws

family = ibpws.load(Path(__file__).with_name("gauss.toml"))
a, b, c, z = sympy.symbols("a b c z")

# F(a - 1), F(a) and F(a + 1) are three combinations of two masters, so they obey one relation.
rows = [ibpws.shift(family, exponent="a", by=n).to_sympy()[0, :] for n in (-1, 0, 1)]
(relation,) = sympy.Matrix.vstack(*rows).T.nullspace(simplify=True)
derived = [sympy.factor(entry / relation[0] * (c - a)) for entry in relation]
print("derived:", derived)

known = [c - a, 2 * a - c + (b - a) * z, a * (z - 1)]
print("Erdelyi et al., Higher Transcendental Functions I, 2.8 (31):", known)
assert all(sympy.expand(x - y) == 0 for x, y in zip(derived, known, strict=True))
