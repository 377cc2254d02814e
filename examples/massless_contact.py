"""Four massless legs at one vertex in de Sitter space of 3 + 1 dimensions, with and without time derivatives."""

import sympy

import ibpws

MASSLESS = "X=0,nu1=3/2,nu2=3/2,nu3=3/2,nu4=3/2"
print(ibpws.wavefunction("contact:4", at=MASSLESS, dimension=3))

smooth = ibpws.wavefunction("contact:4", at=MASSLESS, dimension=3, dt=["k1", "k2", "k3", "k4"])
value = sympy.factor(smooth.to_sympy()["closed_form"])
print("\nWith eta d/d eta on every leg:", value)
k = sympy.symbols("k1:5")
assert sympy.simplify(value + 24 * sympy.I * sympy.prod(k) / sum(k) ** 5) == 0
