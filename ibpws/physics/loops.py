"""The measure d^d l / (2 pi)^d of a diagram's loops, in the energies of their lines.

For a bubble with y1 = |l|, y2 = |l + P| and e = (d - 3) / 2, the height of the triangle (y1, y2, P) gives

    d^d l = 2^(4 - d) pi^((d - 1)/2) / Gamma((d - 1)/2) P^(2 - d) y1 y2 H^e dy1 dy2,

where H = ((y1 + y2)^2 - P^2) (P^2 - (y1 - y2)^2).
A banana is a bubble of one line and the momentum q through the others, and a triangle's measure is in tetrahedron.py.
A further kind of loop is a case of `_block`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import count

import networkx as nx
from flint import acb, acb_series

from ibpws.algebra.balls import real_ball
from ibpws.algebra.rational import ONE, Rational, product, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution, evaluate, translation
from ibpws.diagrams.diagram import Diagram, assemble
from ibpws.errors import InputError
from ibpws.physics.tetrahedron import cayley_menger

DIMENSION, PI = "d", "pi"
Factors = tuple[tuple[Rational, Rational], ...]
_CYCLES = {4: "box", 5: "pentagon", 6: "hexagon"}


@dataclass(frozen=True)
class Normalisation:
    """The product of base^exponent over `powers`, divided by Gamma of each of `gammas`. A base may be the symbol pi."""

    powers: Factors = ()
    gammas: tuple[Rational, ...] = ()

    def __mul__(self, other: "Normalisation") -> "Normalisation":
        return Normalisation(self.powers + other.powers, self.gammas + other.gammas)

    @property
    def vanishes(self) -> bool:
        return any((z := x.as_integer()) is not None and z <= 0 for x in self.gammas)

    def at(self, values: Substitution) -> "Normalisation":
        return Normalisation(tuple((x, values(power)) for x, power in self.powers), tuple(map(values, self.gammas)))

    def ratio(self, steps: Mapping[str, int]) -> Rational:
        """Return its change when the parameters take some steps, which must move each exponent by an integer."""
        step = translation(steps)

        def change(value: Rational) -> int:
            return int((step(value) - value).as_fraction() or 0)

        falling = product(z + k for z in self.gammas for k in range(change(z), 0))
        rising = product(z + k for z in self.gammas for k in range(change(z)))
        return product(base ** change(exponent) for base, exponent in self.powers) * falling / rising

    def series(self, variable: str, length: int) -> list[acb]:
        """Return the first Taylor coefficients in the only symbol that is left, at the working precision."""

        def expanded(f: Rational) -> acb_series:
            point = {variable: [0, 1], PI: [acb.pi()], "I": [acb(0, 1)]}
            local = {name: acb_series(terms, prec=length) for name, terms in point.items()}
            return evaluate(f, local, lambda x: acb_series([real_ball(x)], prec=length))

        factors = [(expanded(exponent) * expanded(base).log()).exp() for base, exponent in self.powers]
        result = math.prod([*factors, *(expanded(z).rgamma() for z in self.gammas)], start=expanded(ONE))
        return [result[k] for k in range(length)]


@dataclass(frozen=True)
class Measure:
    """`normalisation` times `twist` times `jacobian`, over the `variables` where each form of `region` is positive.

    `energies` has the variable of each loop line, by the line's position. `bundles` lists the lines of each bubble
    and banana, and `momenta` the momentum through it.
    """

    variables: tuple[str, ...] = ()
    energies: tuple[tuple[int, Rational], ...] = ()
    twist: Factors = ()
    region: tuple[Rational, ...] = ()
    normalisation: Normalisation = Normalisation()
    bundles: tuple[tuple[int, ...], ...] = ()
    momenta: tuple[Rational, ...] = ()

    def __mul__(self, other: "Measure") -> "Measure":
        return Measure(
            self.variables + other.variables,
            self.energies + other.energies,
            self.twist + other.twist,
            self.region + other.region,
            self.normalisation * other.normalisation,
            self.bundles + other.bundles,
            self.momenta + other.momenta,
        )

    @property
    def jacobian(self) -> Rational:
        """The product of the loop lines' energies."""
        return product(energy for _, energy in self.energies)

    @property
    def has_only_bananas(self) -> bool:
        """Whether every loop is a bubble or a banana."""
        return sum(map(len, self.bundles)) == len(self.energies)

    @cached_property
    def planes(self) -> tuple[Rational, ...]:
        """The variables, and then the other factors of the twist that hold one."""
        bases = [*map(symbol, self.variables), *(base for base, _ in self.twist)]
        return tuple(dict.fromkeys(base for base in bases if not base.symbols.isdisjoint(self.variables)))

    def integrand(self, diagram: Diagram) -> Diagram:
        """Return the diagram with the variables for the energies of its loop lines."""
        energies = dict(self.energies)
        lines = [replace(line, energy=energies.get(k, line.energy)) for k, line in enumerate(diagram.lines)]
        return assemble(diagram.vertices, lines, diagram.observable)


def loop_measure(diagram: Diagram) -> Measure:
    """Return the measure of all the loops, or name one that cannot be integrated.

    >>> loop_measure(Diagram(edges=[(1, 2)] * 3)).variables
    ('y1', 'y2', 'y3', 'q')
    """
    blocks = _blocks(diagram)
    if not blocks:
        raise InputError("The diagram is a tree, and has no loop momentum to integrate.")
    _check_lines(diagram, [k for lines in blocks for k in lines])
    names = _Names({*diagram.kinematics, *diagram.parameters}, alone=len(blocks) == 1)
    return math.prod((_block(diagram, lines, names) for lines in blocks), start=Measure())


class _Names:
    """Hands out the symbols of the measure. `alone` says that the diagram has one block of loops."""

    def __init__(self, taken: set[str], alone: bool) -> None:
        self.taken, self.alone, self._numbers = taken, alone, count(1)

    def variable(self, name: str) -> Rational:
        self.taken.add(name := fresh_name(name, self.taken))
        return symbol(name)

    def energy(self) -> Rational:
        return self.variable(f"y{next(self._numbers)}")


def _block(diagram: Diagram, lines: list[int], names: _Names) -> Measure:
    """Return the measure of lines that no single vertex separates."""
    vertices = sorted({v for k in lines for v in diagram.lines[k].ends})
    if len(vertices) == 2:
        tag = "" if names.alone else ("_" * (len(diagram.vertices) > 9)).join(str(v + 1) for v in vertices)
        return _banana(lines, tag, names)
    if len(vertices) == len(lines) == 3:
        return _three_sites(diagram, lines, vertices, names)
    cycle = _CYCLES.get(len(lines), "cycle") if len(lines) == len(vertices) else "graph of several loops"
    listed = ", ".join(diagram.lines[k].name for k in lines)
    raise InputError(
        f"The {'tadpole' if len(vertices) == 1 else cycle} of the lines {listed} cannot be integrated: "
        "only bubbles, bananas and triangles can be."
    )


def _banana(lines: list[int], tag: str, names: _Names) -> Measure:
    d, energies = symbol(DIMENSION), [names.energy() for _ in lines]
    inner = [names.variable(f"q{tag}" + chr(ord("a") + k) * (len(lines) > 3)) for k in range(len(lines) - 2)]
    momenta = [energies[0], *inner, symbol(f"P{tag}")]
    walls = [form for triple in zip(momenta, energies[1:], momenta[1:], strict=False) for form in _triangle(*triple)]
    twist = [(form, (d - 3) / 2) for form in walls] + [(q, 3 - d) for q in inner] + [(momenta[-1], 2 - d)]
    each = Normalisation(((2 * ONE, 4 - 2 * d), (symbol(PI), -(d + 1) / 2)), ((d - 1) * Fraction(1, 2),))
    return Measure(
        variables=tuple(map(str, energies + inner)),
        energies=tuple(zip(lines, energies, strict=True)),
        twist=tuple(twist),
        region=tuple(form for k, form in enumerate(walls) if k % 4),
        normalisation=math.prod([each] * (len(lines) - 1), start=Normalisation()),
        bundles=(tuple(lines),),
        momenta=(momenta[-1],),
    )


def _three_sites(diagram: Diagram, lines: list[int], vertices: list[int], names: _Names) -> Measure:
    d, momenta = symbol(DIMENSION), [symbol(f"P{v + 1}") for v in vertices]
    sides = [(vertices[k - 2], vertices[k - 1]) for k in (2, 0, 1)]
    energies = [names.variable(f"y{a + 1}{b + 1}") for a, b in sides]
    positions = [next(k for k in lines if set(diagram.lines[k].ends) == set(side)) for side in sides]
    volume, heron = cayley_menger([*energies[1:], energies[0]], momenta), list(_triangle(*momenta))
    return Measure(
        variables=tuple(map(str, energies)),
        energies=tuple(zip(positions, energies, strict=True)),
        twist=((volume, (d - 4) / 2), *((form, (3 - d) / 2) for form in heron)),
        region=(volume, *energies, *heron[1:]),
        normalisation=Normalisation(((2 * ONE, 2 - d), (symbol(PI), -(d + 2) / 2)), ((d - 2) / 2,)),
    )


def _triangle(a: Rational, b: Rational, c: Rational) -> Iterator[Rational]:
    """Yield the factors of Heron's formula, the perimeter first."""
    yield from (a + b + c, a + b - c, c + a - b, c - a + b)


def _blocks(diagram: Diagram) -> list[list[int]]:
    """Return the lines of each biconnected part that has a loop."""
    edges = [(k, line.ends) for k, line in enumerate(diagram.lines) if len(line.ends) == 2]
    parts = nx.biconnected_components(nx.Graph([ends for _, ends in edges if ends[0] != ends[1]]))
    blocks = ([k for k, (a, b) in edges if a != b and {a, b} <= part] for part in parts)
    return sorted([*(lines for lines in blocks if len(lines) > 1), *([k] for k, (a, b) in edges if a == b)])


def _check_lines(diagram: Diagram, lines: Sequence[int]) -> None:
    others = [vertex.energy for vertex in diagram.vertices]
    others += [line.energy for k, line in enumerate(diagram.lines) if k not in lines]
    for line in (diagram.lines[k] for k in lines):
        if line.speed != 1:
            raise InputError(f"Line {line.name} has a sound speed, which an integrated loop cannot have.")
        if line.energy.as_symbol() is None or any(line.energy.symbols & other.symbols for other in others):
            raise InputError(
                f"The energy of line {line.name} is integrated over, so it must be a symbol that only loop lines "
                f"have, which {line.energy} is not. Leave it out."
            )
