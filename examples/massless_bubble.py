"""The bubble's integrand, from conformally coupled lines to massless ones."""

import numpy

import ibpws

massless = {"nu12a": "3/2", "nu12b": "3/2"}
result = ibpws.wavefunction("bubble", at=massless)
print(result)

point = {"X1": "13/10", "X2": "21/10", "Y12a": "7/10", "Y12b": "2/5", "alpha1": "-17/5", "alpha2": "-37/10"}
shifted = complex(result.to_sympy()["closed_form"].subs(point))
direct = complex(*map(float, ibpws.evaluate("bubble", at=point | massless).total))
print(f"\nfrom the seeds:    {shifted:.12g}\nby time integrals: {direct:.12g}")
assert numpy.isclose(shifted, direct, rtol=1e-12, atol=0)
