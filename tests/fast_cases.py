"""Seeded problems on which the double-precision path is held against balls."""

import random
from fractions import Fraction

import numpy

import ibpws
from ibpws.algebra.balls import precision, size
from ibpws.commands.totals import open_total
from ibpws.formats.syntax.read import rational
from ibpws.parallel.runner import Runner
from ibpws.subjects.diagram.fast import estimates

WEIGHTS = ["2*I", "I/2", "5*I", "1/3", "1/2", "3/2", "0", "1", "2", "1 + 1e-4", "1/4 + I", "7/2", "9*I"]
ALPHAS = [-2, -1, 0, 0, 1, "-1/2", "-7/3", "2/5", "3/2", "-1 + I/2", -6, "1e-5"]


def random_problem(seed):
    """Return a diagram, the keywords of its total, and three points with soft, equal and very unequal energies."""
    draw = random.Random(seed)
    count, edges = draw.choice([(1, []), *[(2, [(1, 2)])] * 5, (3, [(1, 2), (2, 3)]), (2, [(1, 2), (1, 2)])])
    observable = draw.choice(["wavefunction", "in-in", "in-in", "ads"])
    legs = [draw.randint(1, count) for _ in range(draw.randint(count == 1, 2 - len(edges)))]
    diagram = ibpws.Diagram(
        [{"alpha": draw.choice(ALPHAS)} for _ in range(count)],
        [{"ends": ends, "nu": draw.choice(WEIGHTS)} for ends in edges],
        [{"vertex": v, "nu": draw.choice(WEIGHTS[3:9])} for v in legs],
        observable,
    )
    ends = [f"{line.name}@{v + 1}" for line in diagram.lines for v in line.ends]
    part = draw.choice(["connected", "connected", "full"]) if observable == "wavefunction" else "connected"
    dt = draw.sample(ends, draw.randint(0, min(2, len(ends))))

    def point():
        scale, pool = Fraction(10) ** draw.randint(-2, 2), [1, 1, 2, 0.7, 0.3, 0.01, 1e-4 if seed < 100 else 1e-8, 40]
        return {name: rational(draw.choice(pool)) * scale for name in diagram.kinematics}

    return diagram, {"dt": dt, "part": part}, [point() for _ in range(3)]


def errors_over_estimates(seed):
    """Return the true error over the estimated one, for every value that doubles give, however few its digits."""
    diagram, total, points = random_problem(seed)
    subject, request = open_total(
        diagram, {"at": "d=3" if total["dt"] else None}, None, total["part"], total["dt"], (), False
    )
    pointwise, ratios = subject.numbers(request).pointwise, []
    for job, found in estimates(pointwise, points, Runner()):
        for column, member in enumerate(job.members):
            if all(numpy.isfinite(errors[:, column]).all() for _, errors in found):
                exact = pointwise.row(points[member], 17)
                assert job.pole == exact.pole
                for (values, errors), balls in zip(found, (exact.total, exact.masters), strict=True):
                    with precision(20):
                        triples = zip(values[:, column], balls.values, errors[:, column], strict=True)
                        ratios += [float(size(complex(x) - y)) / error for x, y, error in triples]
    return ratios
