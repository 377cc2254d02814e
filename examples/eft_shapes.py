"""The two cubic shapes of the effective theory of inflation, with a sound speed, against their closed forms.

The interactions are -phi-dot^3/3! and -phi-dot (grad phi)^2/2 of a canonical field, with H = 1. The closed forms are
2 Im of the time integral over the mode functions (1 + i w eta) e^(-i w eta) / sqrt(2 w^3), where w = cs k.
"""

import numpy

import ibpws

legs = [{"vertex": 1, "name": f"p{n}", "energy": f"cs*k{n}", "speed": "cs", "nu": "3/2"} for n in (1, 2, 3)]
contact = ibpws.Diagram([{"energy": 0}], legs=legs, observable="in-in")

cs, (k2, k3) = 0.1, numpy.mgrid[0.5:1:6j, 0.5:1:6j].reshape(2, -1)
k = numpy.array([k2**0, k2, k3])
w, energy = cs * k, cs * k.sum(axis=0)


def bispectrum(ways, **derivatives):
    """phi-dot is -eta d/d eta, and `symmetrise` averages over the `ways` to share out the derivatives."""
    at = {"cs": cs, "k1": 1, "k2": k2, "k3": k3}
    scan = ibpws.evaluate(contact, dimension=3, at=at, digits=8, symmetrise=True, **derivatives)
    return -ways * scan.totals.real / (2 * w**2).prod(axis=0)


def gradient_term(a, b, c):
    dot = (k[a] ** 2 - k[b] ** 2 - k[c] ** 2) / 2
    return w[a] ** 2 * dot * (1 / energy + (w[b] + w[c]) / energy**2 + 2 * w[b] * w[c] / energy**3)


shapes = {
    "phi-dot^3": (bispectrum(1, dt=["p1", "p2", "p3"]), -1 / (2 * w.prod(axis=0) * energy**3)),
    "phi-dot (grad phi)^2": (
        bispectrum(3, dt=["p1"], grad=["p2,p3"]),
        -(gradient_term(0, 1, 2) + gradient_term(1, 2, 0) + gradient_term(2, 0, 1)) / (4 * w.prod(axis=0) ** 3),
    ),
}
for name, (found, closed) in shapes.items():
    print(f"{name}: equilateral B = {found[-1]:.7g}; its closed form is {closed[-1]:.7g}")
    assert numpy.allclose(found, closed, rtol=1e-7, atol=0)
