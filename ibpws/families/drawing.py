"""A two-variable arrangement as an SVG picture."""

import itertools
from fractions import Fraction

from ibpws.algebra.substitution import evaluate
from ibpws.cohomology.twist import Twist
from ibpws.errors import InputError
from ibpws.formats.documents import svg

_SIZE, _MARGIN = 440, 70


def draw(twist: Twist, kinematics: tuple[str, ...]) -> str:
    """Return the picture, twisted lines solid and poles dashed, at sample values of the kinematics that it states."""
    arrangement = twist.arrangement
    if len(arrangement.variables) != 2:
        raise InputError(f"Only an arrangement in 2 variables can be drawn; this has {len(arrangement.variables)}.")
    point = {name: Fraction(round(30 * 0.71**k + 1.3 * (k % 2)), 10) for k, name in enumerate(kinematics)}
    lines = [tuple(float(evaluate(x, point, Fraction)) for x in row) for row in arrangement.rows]
    crossings = [p for pair in itertools.combinations(lines, 2) if (p := _crossing(*pair)) is not None] or [0j]
    xs, ys = [p.real for p in crossings], [p.imag for p in crossings]
    centre = complex(min(xs) + max(xs), min(ys) + max(ys)) / 2
    radius = 0.95 * max(max(xs) - min(xs), max(ys) - min(ys)) or 1

    def place(p: complex) -> complex:
        return ((p - centre) / radius * _SIZE / 2).conjugate()

    strokes: list[str] = []
    labels: list[str] = []
    for (a, b, c), plane, exponent in zip(lines, arrangement.hyperplanes, twist.exponents, strict=True):
        if normal := complex(a, b):
            foot = centre - normal * (a * centre.real + b * centre.imag + c) / abs(normal) ** 2
            along = 1j * normal / abs(normal) * max(radius**2 - abs(foot - centre) ** 2, 0) ** 0.5
            colour = svg.ACCENT if exponent else svg.INK
            strokes.append(svg.path([place(foot - along), place(foot + along)], colour, dashed=not exponent))
            labels.append(svg.label(1.06 * place(foot + along * (-1) ** len(labels)), str(plane), colour))
    x, y = arrangement.variables
    caption = f"{x} to the right, {y} upwards" + "".join(
        f", {name} = {float(value):g}" for name, value in point.items()
    )
    labels.append(svg.label(1j * (_SIZE / 2 + _MARGIN / 2 + 10), caption))
    side = _SIZE + 2 * _MARGIN
    return svg.picture(side + _MARGIN, side, "Arrangement", strokes + labels, -complex(side + _MARGIN, side) / 2)


def _crossing(first: tuple[float, ...], second: tuple[float, ...]) -> complex | None:
    (a, b, c), (d, e, f) = first, second
    determinant = a * e - b * d
    return complex(b * f - c * e, c * d - a * f) / determinant if abs(determinant) > 1e-12 else None
