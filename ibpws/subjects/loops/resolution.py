"""The weights and the grids on which a diagram's trees are integrated, for some digits."""

import itertools
import math
from collections.abc import Sequence
from functools import cache

from ibpws import limits
from ibpws.algebra.balls import parts
from ibpws.algebra.rational import ONE, Rational, constant, symbol, total
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.graphs import components, ordering_graph
from ibpws.errors import LimitError
from ibpws.physics.bananas import products
from ibpws.physics.loops import DIMENSION
from ibpws.routes.time_integrals.modes import Modes
from ibpws.routes.time_integrals.scales import margins
from ibpws.solving.continuation import Continuation
from ibpws.solving.towers import Rule, cheapest_rule
from ibpws.subjects.loops.trees import Line, Trees

_MOST_TREES = 4000


class Resolution:
    """`centre` has numbers for all the symbols, near which the trees are wanted."""

    def __init__(self, trees: Trees, centre: Substitution) -> None:
        self._trees, self._centre, self._d = trees, centre, _number(centre(symbol(DIMENSION)))
        self._bare = trees.tree(centre, [Line(ONE / 2)] * len(trees.bundles))
        Continuation([self._bare])  # It names an energy at which the time integrals diverge.
        self._weights = [[centre(trees.diagram.lines[k].nu) for k in bundle] for bundle in trees.bundles]
        shifts = [abs(n) for _, bananas in trees.terms for each in bananas for pair in products(each) for n in pair]
        self._powers = max(term.degree for term, _ in trees.terms) + max(shifts)
        # Each derivative of a loop line makes the terms of its towers grow faster, and then cancel.
        self._spare = max(len(x.times) + 2 * len(x.dots) for _, bananas in trees.terms for x in bananas) * 3 // 2
        self.rules, self._grids = cache(self._rules), cache(self._grid)

    def modes(self, lines: Sequence[Line], level: int, lost: int) -> tuple[Modes, int]:
        """Return the functions for a tree, and the digits to work with. Low weights share a grid, as do high ones."""
        tall = (parts(line.nu)[0] >= rule.start for line, rule in zip(lines, self.rules(level), strict=True))
        return self._grids(level, tuple(tall)).modes(level + self._spare, 0, lost)

    def check_size(self, level: int) -> None:
        count = math.prod(self._towers(b) * rule.start / 2 + rule.terms for b, rule in enumerate(self.rules(level)))
        if count > _MOST_TREES:
            raise LimitError(
                f"These loops would be a sum of about {float(f'{float(count):.2g}'):.0f} trees, above the limit of "
                f"{_MOST_TREES}. Fewer --digits, equal masses and --observable ads each make it shorter."
            )

    def _grid(self, level: int, tall: tuple[bool, ...]) -> Continuation:
        lines = [
            Line(constant(rule.nodes[-1] if is_tall else rule.start + math.ceil(self._heaviness(b))))
            for b, (rule, is_tall) in enumerate(zip(self.rules(level), tall, strict=True))
        ]
        return Continuation([self._trees.tree(self._centre, lines)], powers=self._powers)

    def _rules(self, level: int) -> tuple[Rule, ...]:
        late = sum(max(0, -margin) for margin in margins(self._bare)) + self._powers / 2
        power = sum(abs(_number(vertex.alpha)) for vertex in self._bare.vertices) + self._powers
        most, rules = (limits.SHIFT - late) / min(len(self._weights), 2) - 2, []
        for b, weights in enumerate(self._weights):
            # A tree has poles up to `late`. Those of a tower's negative weights cancel against the positive ones.
            loops = len(weights) - 1
            lowest = sum(abs(_number(nu).real) for nu in weights) - loops * self._d.real / 2
            edge = complex(max(late, lowest), self._heaviness(b))
            growth = power + loops * abs(self._d)
            rule = cheapest_rule(level + self._spare, self._towers(b), edge, self._decay(b), growth, most)
            if rule is None:
                raise LimitError(
                    f"For these digits the loop would need weights above {most:.0f}. Fewer --digits need lower ones, "
                    f"and so does a {self._trees.measure.momenta[b]} that is not far above the energies that enter."
                )
            rules.append(rule)
        return tuple(rules)

    def _heaviness(self, b: int) -> float:
        return sum(abs(_number(nu).imag) for nu in self._weights[b])

    def _towers(self, b: int) -> int:
        choices = ([nu] if self._trees.diagram.observable == "ads" else [nu, -nu] for nu in self._weights[b])
        return len({(real % 2, imaginary) for real, imaginary in map(parts, map(total, itertools.product(*choices)))})

    def _decay(self, b: int) -> float:
        """Return the rate at which a tree falls with an imaginary weight: pi, less an angle for each soft side."""
        tree, k = self._bare, len(self._bare.lines) - len(self._weights) + b
        graph, rate = ordering_graph(len(tree.vertices), tree.lines[:k] + tree.lines[k + 1 :]), math.pi
        for side in components(graph, frozenset(graph)):
            legs = (line.energy for line in tree.lines if len(line.ends) == 1 and line.ends[0] in side)
            energy = total(tree.vertices[v].energy for v in side) + total(legs)
            rate -= math.acos(min(1, _number(energy / tree.lines[k].energy).real))
        return max(rate, 0.01)


def _number(value: Rational) -> complex:
    return complex(*parts(value))
