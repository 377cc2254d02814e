"""What the energies and exponents of some diagrams say about their integrands, before any is evaluated."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import acb, arb

from ibpws import limits
from ibpws.algebra.balls import ball, parts, precision, rounded
from ibpws.algebra.rational import ONE, Rational, total
from ibpws.diagrams.diagram import Diagram, energies
from ibpws.diagrams.graphs import connected_subsets, ordering_graph
from ibpws.errors import InputError, LimitError

_LEAST_MARGIN = 0.25
_MILD_POWER = 12
_FEW_BRANCHES = 9
_FINEST = 100


@dataclass(frozen=True)
class Scales:
    """How an integrand behaves along the times t = ray * (a positive number).

    It goes at least like t^margin at small t, and like t^power e^(-slowest t) at large t. `power` also bounds its
    frequency in log t, and `fastest` bounds every energy. Before the time `cut`, if that is not 0, it is a series.
    `ends` has |xi| and the energy of each line end, and `waves` the complex rates at which the integrand decays.
    """

    margin: float
    power: float
    slowest: float
    fastest: float
    cut: float
    ray: Rational = ONE
    ends: tuple[tuple[float, float], ...] = ()
    waves: tuple[complex, ...] = ()

    @property
    def oscillation(self) -> float:
        """The radians through which the integrand may turn while it decays by a factor e."""
        return max((abs(wave.imag) / wave.real for wave in self.waves), default=0)

    def frequency(self, t: float) -> float:
        """Bound the frequency in log t from this time on. A mode function settles once k t passes xi."""
        return self.power - sum(xi * max(0, 1 - xi / (k * t)) for xi, k in self.ends)


@dataclass(frozen=True)
class Budget:
    """What the late-time series of a diagram cost.

    `degree` bounds the power of 1 / t, and `spread` the powers between two branches of a mode function. `lost` digits
    cancel between those branches, and `heavy` ones may cancel in oscillations. `fineness` is the number of digits to
    which the given numbers come close to a coincidence, on which a residue or a total might vanish.
    """

    degree: float
    spread: float
    lost: float
    heavy: float
    fineness: float


def margins(diagram: Diagram) -> list[float]:
    """Return the power of t with which each vertex vanishes at late times. Convergence needs them positive."""
    return [
        float(-parts(vertex.alpha)[0] - sum(abs(parts(line.xi)[0]) * line.ends.count(v) for line in diagram.lines))
        for v, vertex in enumerate(diagram.vertices)
    ]


def scales_of(diagrams: Sequence[Diagram], powers: int = 0, series: bool = False) -> Scales:
    """Return scales for diagrams without symbols that differ only in their branches and cuts.

    The integrands may have `powers` more powers of t or log t. `series` asks for a cut even where they converge well.
    """
    diagram = diagrams[0]
    _check_sizes(diagram)
    rates = {rate: names for each in diagrams for rate, names in partial_energies(each)}
    lines = {line.energy: f"on line {line.name}" for line in diagram.lines}
    ray = _ray(rates | lines)
    ends = tuple((abs(_number(x.xi)), abs(_number(x.energy))) for x in diagram.lines for _ in x.ends)
    power = powers + sum(abs(_number(vertex.alpha)) for vertex in diagram.vertices) + sum(xi for xi, _ in ends)
    fastest = sum(abs(_number(vertex.energy)) for vertex in diagram.vertices) + sum(k for _, k in ends)
    margin = min(margins(diagram))
    cut = _reach(diagram, margin, power, series) / fastest
    waves = tuple(wave for rate in {*rates, *(2 * k for k in lines)} if (wave := _number(rate * ray)).imag)
    return Scales(margin, power, min(_number(rate * ray).real for rate in rates), fastest, cut, ray, ends, waves)


def budget_of(diagram: Diagram) -> Budget:
    orders = [line.nu for line in diagram.lines for _ in line.ends]
    distances = [abs(_number(nu - round(parts(nu)[0]))) for nu in orders]
    exponents = [*orders, *(vertex.alpha for vertex in diagram.vertices)]
    sizes = [*energies(diagram), *(rate for rate, _ in partial_energies(diagram))]
    gaps = [abs(_number(x)) for x in (*sizes, *(a - b for a, b in itertools.combinations(set(sizes), 2))) if x]
    closeness = [math.log10(part.denominator) for exponent in exponents for part in parts(exponent)]
    return Budget(
        degree=sum(max(0, -margin) for margin in margins(diagram)),
        spread=2 * max((abs(_number(nu).real) for nu in orders), default=0),
        lost=sum(max(0, -math.log10(4 * distance)) for distance in distances if distance),
        heavy=sum(abs(_number(exponent).imag) for exponent in exponents) * math.pi / math.log(10),
        fineness=min(max(*closeness, math.log10(max(gaps) / max(min(gaps), 1e-200))), _FINEST),
    )


def _reach(diagram: Diagram, margin: float, power: float, series: bool) -> float:
    """Return how far the series goes, in units of the fastest energy.

    A later cut spares the panels their fastest oscillations and largest values. But it lengthens the series of every
    branch, and each weight that is no half-integer multiplies the branches.
    """
    ends = Counter(line.xi for line in diagram.lines for _ in line.ends if line.xi != round(parts(line.xi)[0]))
    branches = math.prod(count + 1 for count in ends.values())
    if not series and branches > 4 * _FEW_BRANCHES and margin > max(_LEAST_MARGIN, power / 50):
        return 0
    return max(
        max(1 / 2, -margin / 2, (power - _MILD_POWER) / 4) * min(1, _FEW_BRANCHES / branches) ** 2, -margin / 16, 1 / 64
    )


def _number(value: Rational) -> complex:
    return complex(*parts(value))


def _check_sizes(diagram: Diagram) -> None:
    for exponent in [*(vertex.alpha for vertex in diagram.vertices), *(line.xi for line in diagram.lines)]:
        if max(map(abs, parts(exponent))) > limits.POWER:
            raise LimitError(f"The time integrals take no alpha or weight above the limit of {limits.POWER} in size.")
    for energy in [*energies(diagram), *(rate for rate, _ in partial_energies(diagram))]:
        if energy and not 1e-100 < max(map(abs, parts(energy))) < 1e100:
            raise InputError(f"The time integrals need energies between 1e-100 and 1e100 in size, not {energy}.")


def partial_energies(diagram: Diagram) -> Iterator[tuple[Rational, str]]:
    """Yield the rate at which the integrand decays as each connected set of vertices goes to early times."""
    for subset in connected_subsets(ordering_graph(len(diagram.vertices), diagram.lines)):
        ends = [(line, sum(v in subset for v in line.ends)) for line in diagram.lines]
        lines = total(line.energy * n for line, n in ends if n == 1 or not line.ordered)
        names = ", ".join(diagram.vertices[v].name for v in sorted(subset))
        yield total(diagram.vertices[v].energy for v in subset) + lines, f"into the vertices {{{names}}}"


def _ray(rates: dict[Rational, str]) -> Rational:
    """Return the direction of t in which e^(-rate t) decays best for all the rates, each of which has a name."""
    for rate, name in reversed(rates.items()):
        if rate.is_real and parts(rate)[0] <= 0:
            raise InputError(f"The time integrals need a positive energy {name}, not {rate}.")
    if all(rate.is_real for rate in rates):
        return ONE
    with precision(2 * _FINEST):
        angles = {rate: ball(rate).arg() for rate in rates}
        first, last = (choose(rates, key=lambda rate: angles[rate].mid()) for choose in (min, max))
        opening = arb.pi() - angles[last] + angles[first]
        if not opening > 0:
            raise InputError(
                f"The time integrals converge in no direction: the energies {rates[first]} and {rates[last]}, "
                f"which are {first} and {last}, differ in phase by pi or more."
            )
        return rounded(acb(0, -(angles[first] + angles[last]) / 2).exp(), 20 - int(math.log2(opening)))
