"""The integrand's own total, summed over loop momenta in a plane by Gauss's rule."""

import numpy

import ibpws

BUBBLE = {"X1": "13/10", "X2": "21/10", "alpha1": "-5/2", "alpha2": "-7/3", "nu12a": "1/3", "nu12b": "I/2"}


def total(source, at, **options):
    return complex(*map(float, ibpws.evaluate(source, integrate=True, at=at, **options).total))


def triangles(base, count):
    """Return y1, y2 and the weights of d^2 l / (2 pi)^2, in elliptic coordinates y1 + y2 = s and y1 - y2 = v."""
    nodes, weights = numpy.polynomial.legendre.leggauss(count)
    angle, t = (x.ravel() for x in numpy.meshgrid(nodes * numpy.pi / 2, (nodes + 1) * numpy.pi / 4))
    s, v = base + 3 * numpy.tan(t) ** 2, base * numpy.sin(angle)
    area = numpy.outer(weights, weights).ravel() * numpy.pi**2 / 8 * 6 * numpy.tan(t) / numpy.cos(t) ** 2
    y1, y2 = (s + v) / 2, (s - v) / 2
    return y1, y2, 2 * area * y1 * y2 / numpy.sqrt(s**2 - base**2) / (2 * numpy.pi) ** 2


def over_a_bubble(source, at, observable, count=16, **options):
    """The momentum through the bubble is 1. The wavefunction leaves out 1 / (2 y) on each line."""
    y1, y2, weights = triangles(1, count)
    found = ibpws.evaluate(source, at=at | {"Y12a": y1, "Y12b": y2}, observable=observable, digits=5, **options)
    return found.totals @ (weights / (4 * y1 * y2) if observable == "wavefunction" else weights)
