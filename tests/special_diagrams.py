"""Random diagrams at special values, against the same integrals at a tiny regulator."""

import random
from fractions import Fraction

from closed_diagrams import total
from helpers import random_diagram

import ibpws
from ibpws.errors import PoleError


def special_point(seed):
    """Return a random diagram, its options, and values at which its exponents are whole, halves or heavy."""
    draw = random.Random(seed)
    diagram = random_diagram(seed, extra_edges=seed % 4 == 3, most_masters=25)
    at = {str(vertex.energy): draw.choice([0, 1, 1, 2]) for vertex in diagram.vertices}
    at[str(diagram.vertices[0].energy)] += 1
    for line in diagram.lines:
        at[str(line.energy)] = draw.choice([1, 1, 2, Fraction(1, 100)])
        at[str(line.xi)] = draw.choice(["0", "0", "1", "1/2", "1/3"] + ["-1/2+I"] * len(line.ends[1:]))
    alphas = {str(vertex.alpha): Fraction(draw.choice([-4, -2, -1, 0, 0, 0, 2]), 2) for vertex in diagram.vertices}
    dt = [line.name for line in diagram.lines if len(line.ends) == 1 and draw.random() < 0.5]
    options = {"observable": draw.choice(["wavefunction", "in-in", "ads"]), "dt": dt}
    return diagram, options, at | ({"d": 3} if dt else {}), alphas


def check_special_point(seed):
    """A value is the limit of its neighbours, and a refusal shows their growth or their dependence on the direction."""
    diagram, options, at, alphas = special_point(seed)

    def nearby(distance, power=1):
        moved = {
            name: x + Fraction(k + 1, 10**distance) * (k + 1) ** power for k, (name, x) in enumerate(alphas.items())
        }
        return ibpws.evaluate(diagram, at=at | moved, digits=8, **options)

    near = nearby(14)
    try:
        result = ibpws.evaluate(diagram, at=at | alphas, digits=10, **options)
    except PoleError as error:
        if "direction" in str(error):
            assert abs(total(near) - total(nearby(14, 2))) > 1e-4 * abs(total(near))
        else:
            assert abs(total(near)) > 50 * abs(total(nearby(12)))
        return "refused"
    assert abs(total(result) - total(near)) < 1e-7 * abs(total(near)) + 1e-10 * (total(result) == 0)
    if result.pole:
        assert abs(near.to_numpy()).max() > 50 * abs(nearby(12).to_numpy()).max()
        return "total alone"
    assert abs(result.to_numpy() - near.to_numpy()).max() < 1e-7 * abs(near.to_numpy()).max()
    return "finite"
