"""The Euler integral of a diagram: its variables, hyperplanes, twist and normalisation.

Each vertex has a variable w, each leg a T, and each edge a T for its earlier end and an S for its later one.
They come from the integral representations of (-eta)^a, h and hbar in Appendix A of arXiv:2605.30475, with
t scaled by the line's energy. Each connected set U of vertices then has a time integral 1 / B_U.
"""

from collections.abc import Mapping

from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbols, total
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution, translation
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.twist import Twist
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.diagrams.graphs import connected_subsets, ordering_graph
from ibpws.errors import InputError


class EulerIntegral:
    """The twist of a diagram, and where each of its hyperplanes lies in the arrangement.

    Hyperplane v is w_v. Then come T - k and T + k for each T and S, from `pairs[line][0 or 1]` on, and then
    B_U at `tubes[U]`.
    """

    def __init__(self, diagram: Diagram, reserved: tuple[str, ...] = ()) -> None:
        self.diagram = diagram
        self.graph = ordering_graph(len(diagram.vertices), diagram.lines)
        names = _variable_names(diagram, {*diagram.kinematics, *diagram.parameters, *reserved})
        everything = [*names, *diagram.kinematics]
        home = dict(zip(everything, symbols(*everything), strict=True))
        count = len(diagram.vertices)
        energy = Substitution(home)
        planes = [home[name] for name in names[:count]]
        exponents = [
            vertex.alpha + total(line.xi * line.ends.count(v) for line in diagram.lines)
            for v, vertex in enumerate(diagram.vertices)
        ]
        self._site = [energy(vertex.energy) + w for vertex, w in zip(diagram.vertices, planes, strict=True)]
        remaining = (home[name] for name in names[count:])
        self._line_variables = [[next(remaining) for _ in line.ends] for line in diagram.lines]
        self.pairs: list[list[int]] = []
        for line, variables in zip(diagram.lines, self._line_variables, strict=True):
            if not line.energy:
                raise InputError(f"Line {line.name} has energy 0, where its Euler integral does not exist.")
            self.pairs.append([len(planes) + 2 * k for k in range(len(variables))])
            planes += [x + sign * energy(line.energy) for x in variables for sign in (-1, 1)]
            exponents += [-line.xi] * (2 * len(variables))
        subsets = connected_subsets(self.graph)
        self.tubes = {subset: len(planes) + k for k, subset in enumerate(subsets)}
        planes += map(self._tube, subsets)
        exponents += [ZERO] * len(subsets)
        prefactors = tuple((line.energy, line.xi * len(line.ends)) for line in diagram.lines)
        self.twist = Twist(Arrangement(names, planes), tuple(exponents), prefactors)

    def _tube(self, subset: frozenset[int]) -> Rational:
        result = total(self._site[v] for v in subset)
        for line, variables in zip(self.diagram.lines, self._line_variables, strict=True):
            inside = [end in subset for end in line.ends]
            if not line.ordered:
                result += total(x for x, within in zip(variables, inside, strict=True) if within)
            elif any(inside):
                result += variables[0] - variables[1] if all(inside) else variables[0]
        return result

    def normalisation_ratio(self, steps: Mapping[str, int]) -> Rational:
        """Return N(parameters + steps) / N, where master = N * integral of (twist * form).

        N has -2^xi / Gamma(-xi) for each T and S, and -p^(2 + a) / Gamma(1 + a) for each w of exponent a, with
        p the vertex's phase. In AdS, S runs between its branch points, which brings a factor (-1)^xi.
        """
        step = translation(steps)
        ratio = ONE
        for v in range(len(self.diagram.vertices)):
            a = self.twist.exponents[v]
            n = _integer(step(a) - a)
            ratio *= phase(self.diagram, v) ** n / _gamma_ratio(1 + a, n)
        for line in self.diagram.lines:
            n = _integer(step(line.xi) - line.xi)
            ratio *= ((ONE * 2) ** n / _gamma_ratio(-line.xi, -n)) ** len(line.ends)
            if line.ordered and self.diagram.observable == "ads" and n % 2:
                ratio = -ratio
        return ratio


def _integer(value: Rational) -> int:
    return int(value.as_fraction() or 0)


def _gamma_ratio(z: Rational, n: int) -> Rational:
    """Return Gamma(z + n) / Gamma(z)."""
    return product(z + k for k in range(n)) / product(z + k for k in range(n, 0))


def _variable_names(diagram: Diagram, taken: set[str]) -> list[str]:
    count, lines = len(diagram.vertices), diagram.lines
    names = ["w"] if count == 1 else [f"w{v + 1}" for v in range(count)]
    suffixes = ["_" + line.name for line in lines]
    if len(set(suffixes)) < len(lines) or not all(suffix.isidentifier() for suffix in suffixes):
        suffixes = [str(k + 1) for k in range(len(lines))]
    for line, suffix in zip(lines, [""] if len(lines) == 1 else suffixes, strict=True):
        names += [letter + suffix for letter in "TS"[: len(line.ends)]]
    for k in range(len(names)):
        names[k] = fresh_name(names[k], taken)
        taken.add(names[k])
    return names
