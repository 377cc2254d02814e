"""Families with polynomial twists that several test files share."""

import sympy
from helpers import ROOT

import ibpws

LEGENDRE, SUNRISE, SECTOR = (ROOT / "examples" / f"{name}.toml" for name in ("legendre", "sunrise", "triangle_sector"))
SITES = ["X1 + y12 + y31", "X2 + y12 + y23", "X3 + y23 + y31"]
PAIRS = ["X2 + X3 + y12 + y31", "X1 + X3 + y12 + y23", "X1 + X2 + y23 + y31"]
CUTS = [f"X1 + X2 + X3 + 2*{y}" for y in ("y12", "y23", "y31")]
ONE_TERM, NINE = [*SITES, PAIRS[0], CUTS[0]], SITES + PAIRS + CUTS
CUBIC = ibpws.Family(["x"], {"x^3 - x + z": "a"})


def box():
    """The massless box, from the Gram determinant of l, p1, p2 and p4."""
    s, t, *z = sympy.symbols("s t z1:5")
    loop = [2 * z[0], z[0] - z[1], z[1] - z[2] + s, z[3] - z[0]]
    gram = sympy.Matrix([loop, [loop[1], 0, s, t], [loop[2], s, 0, -s - t], [loop[3], t, -s - t, 0]])
    return ibpws.Family(z, {gram.det().expand(): "(d - 5)/2", "s*t*(s + t)": "(4 - d)/2"}, z)


def triangle(poles, momentum="X"):
    ((volume, exponent),) = ibpws.load(SECTOR).written
    return ibpws.Family(["y12", "y23", "y31"], {str(volume).replace("X", momentum): exponent}, poles)
