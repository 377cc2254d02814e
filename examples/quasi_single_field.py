"""The bispectrum of quasi-single-field inflation, from the vertices to a picture of its shape. It needs matplotlib.

The interactions are rho phi-dot sigma - (lambda/2) (d_mu phi)^2 sigma, and H = rho = lambda = 1.
"""

from pathlib import Path

import numpy
from matplotlib.figure import Figure

import ibpws

DIAGRAM = Path(__file__).with_name("mixing.toml")
MASS = {"nu": "sqrt(9/4 - 25/4)"}  # m = 5/2
# phi-dot is -eta d/d eta, so the mixing has the coupling +1 in the convention -coupling * (operator).
# (d_mu phi)^2 is (grad phi)^2 - phi-dot^2, and the two ways to contract it cancel the 1/2.
VERTICES = [(1, {"dt": ["c"], "grad": ["a,b"]}), (-1, {"dt": ["a", "b", "c"]})]


def shape(k1, k2, k3):
    """Return S = (k1 k2 k3)^2 B for arrays of triangles. Each leg's factor is 1/(2 k^2), which leaves 1/8."""
    # Any of the three legs may be the one that mixes.
    turns = {"k1": [k1, k2, k3], "k2": [k2, k3, k1], "k3": [k3, k1, k2]}
    at = MASS | {name: numpy.concatenate(columns) for name, columns in turns.items()}
    total = sum(sign * ibpws.evaluate(DIAGRAM, dimension=3, at=at, digits=6, **ends).totals for sign, ends in VERTICES)
    return total.real.reshape(3, -1).sum(axis=0) / 8


def signal(k3):
    """Return the leading oscillation of S at k1 = k2 = 1 as k3 goes to 0, which comes from the soft leg's mixing."""
    result = 0
    for sign, ends in VERTICES:
        series = ibpws.expand(DIAGRAM, "k3", dimension=3, at=MASS | {"k1": 1, "k2": 1}, order="1/2", digits=6, **ends)
        for term in series.to_sympy()["terms"]:
            result += sign * complex(*map(float, term["total_value"])) * k3 ** complex(term["power"]) / 8
    return result.real


# Every triangle, with k1 = 1 its longest side and k3 its shortest.
k3, fraction = (x.ravel() for x in numpy.meshgrid(numpy.linspace(0.01, 0.99, 24), numpy.linspace(0, 1, 10)))
k2 = 1 - fraction * numpy.minimum(k3, 1 - k3)
soft = numpy.geomspace(1e-8, 1, 150)
triangles, squeezed = shape(k2**0, k2, k3), shape(soft**0, soft**0, soft)
limit = signal(soft)
print(f"equilateral: S = {squeezed[-1]:.6f}")
print(f"at k3/k1 = 1e-8: S = {squeezed[0]:.4e}, and its squeezed limit gives {limit[0]:.4e}")
assert (abs(squeezed - limit) < soft).all()  # The signal goes like sqrt(k3), and the rest like k3.

figure = Figure(figsize=(11, 4), layout="constrained")
left, right = figure.subplots(1, 2)
figure.colorbar(left.tricontourf(k3, k2, triangles / squeezed[-1], 20))
left.set(xlabel="$k_3/k_1$", ylabel="$k_2/k_1$", title="$S$, over its equilateral value")
right.semilogx(soft, squeezed / soft**0.5, label="evaluate")
right.semilogx(soft, limit / soft**0.5, "--", label="expand")
right.set(xlabel="$k_3/k_1$", title=r"$S / \sqrt{k_3/k_1}$ at $k_2 = k_1$")
right.legend()
figure.savefig("quasi_single_field.png", dpi=120)
