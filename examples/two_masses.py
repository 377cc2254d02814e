"""A result that the paper lacks: three vertices, a massless leg on each, and two different masses exchanged.

The coefficients of the 25 conformally coupled seeds are derived exactly, and confirmed by the time integrals.
"""

import numpy

import ibpws

diagram = ibpws.Diagram(edges=[(1, 2), (2, 3)], legs=[1, 2, 3])
massless, conformal = (dict.fromkeys(["nu1", "nu2", "nu3"], nu) for nu in ("3/2", "1/2"))
result = ibpws.wavefunction(diagram, at=massless)
coefficients = result.to_sympy()["coefficients"]
print(f"{len(result.basis)} seeds. The first, {result.basis[0]}, has the coefficient\n{result.coefficients[0]}")

point = {"X1": 1, "X2": "1/2", "X3": "4/5", "Y12": "3/5", "Y23": "9/10", "k1": "7/10", "k2": "11/10", "k3": "2/5"}
point |= {"alpha1": "-5/2", "alpha2": "-16/5", "alpha3": "-11/4", "xi12": "1/4", "xi23": "6*I/5 - 1/2"}
seed = ibpws.evaluate(diagram, at=point | conformal, digits=10)
masters = dict(zip(seed.basis, seed.to_numpy(), strict=True))
shifted = sum(complex(c.subs(point)) * masters[label] for c, label in zip(coefficients, result.basis, strict=True))
direct = complex(*map(float, ibpws.evaluate(diagram, at=point | massless, digits=10).total))
print(f"\nfrom the seeds:    {shifted:.10g}\nby time integrals: {direct:.10g}")
assert numpy.isclose(shifted, direct, rtol=1e-8, atol=0)
