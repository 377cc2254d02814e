"""The singular terms of a diagram's masters in its total energy, in closed form.

Only the masters with one cluster and no energy against it reach the highest power. At early times their integrand is
that of flat space, which gives the leading coefficient, and the differential equation gives the others.
"""

import math
from fractions import Fraction

from ibpws.algebra import span, tree
from ibpws.algebra.balls import parts
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.polylogs import Polylog, function, number, opaque
from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbol, total
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.diagrams.labels import COLLAPSED, Label, clusters, collapsed_lines
from ibpws.routes.time_integrals.scales import partial_energies
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import laurent_terms

Terms = dict[tuple[Rational, int], Polylog]
"""The coefficient of a power of the variable in an output, by its number."""


def singular_terms(diagram: Diagram, connection: DlogMatrix, outputs: Matrix, variable: str, order: Fraction) -> Terms:
    """Return the terms of outputs * masters through a negative order, where only the total energy may vanish."""
    x, limit = symbol(variable), Substitution({variable: ZERO})
    rates = [rate for rate, _ in partial_energies(diagram)]
    whole = rates.pop(0) if any(_flat_weight(diagram, label) for label in diagram.labels) else ONE
    needed = [*rates, *(line.energy for line in diagram.lines), *(p for *_, c in outputs.entries() for p in c.poles)]
    if any(x in rate.poles for rate in (whole, *needed)) or not all(map(limit, needed)):
        raise NoExactForm(f"more than the total energy is singular at {variable} = 0")
    if limit(whole):
        return {}
    alpha, slope = total(vertex.alpha for vertex in diagram.vertices), limit(whole / x)
    if alpha.symbols or (slope.as_fraction() or 0) <= 0:
        raise NoExactForm(
            f"the alphas must add up to a number, and the total energy be a positive multiple of {variable}"
        )
    count = math.floor(order - parts(alpha)[0]) + 1
    if count <= 0:
        return {}
    leading = Matrix.from_entries((k, 0, _flat_weight(diagram, label)) for k, label in enumerate(diagram.labels))
    columns, weights = (
        _solution(connection, variable, alpha, leading, len(diagram.labels), count),
        _orders(outputs, variable, count),
    )
    factor = _flat_integral(diagram, alpha, slope)
    sums = (sum((weights[m] @ columns[n - m] for m in range(n + 1)), Matrix({})) for n in range(count))
    return {(alpha + n, i): factor * c for n, column in enumerate(sums) for i, _, c in column.entries()}


def _flat_weight(diagram: Diagram, label: Label) -> Rational:
    """Return a master's share in the highest power. An edge within the cluster is a mean of two orderings."""
    if any(clusters(len(diagram.vertices), diagram.lines, collapsed_lines(label))):
        return ZERO
    slots = [(line, slot) for line, slot in zip(diagram.lines, label, strict=True) if slot != COLLAPSED]
    return product(ONE / 2 * (slot == "+-") if line.ordered else ONE * ("-" not in slot) for line, slot in slots)


def _flat_integral(diagram: Diagram, alpha: Rational, slope: Rational) -> Polylog:
    """Return Gamma(-alpha) (phase * slope)^alpha, times phase^xi for each mode function that is not in a propagator."""
    steps, turn = -math.floor(parts(alpha)[0]), phase(diagram, 0)
    rest = alpha + steps
    weights = total(line.xi * len(line.ends) for line in diagram.lines if not line.ordered)
    whole = product(j - rest for j in range(steps) if j - rest) * (turn * slope) ** -steps
    return (
        (function("gamma", -rest) if rest else number(ONE)) * _power(slope, rest) * _power(turn, rest + weights) * whole
    )


def _power(base: Rational, exponent: Rational) -> Polylog:
    if base == 1 or exponent.as_integer() is not None:
        return number(base ** (exponent.as_integer() or 0))
    return opaque(tree.Power(factored_tree(base), factored_tree(exponent)))


def _solution(
    connection: DlogMatrix, variable: str, power: Rational, leading: Matrix, size: int, count: int
) -> list[Matrix]:
    """Return the first coefficients of the solution x^power (leading + O(x))."""
    orders, columns = _orders(connection.component(variable).times(symbol(variable)), variable, count), [leading]
    for n in range(1, count):
        try:
            inverse = span.inverse(Matrix.identity(size).times(power + n) - orders[0], list(range(size)))
        except ZeroDivisionError:
            raise NoExactForm(f"another letter vanishes at {variable} = 0, and resonates") from None
        columns.append(inverse @ sum((orders[m] @ columns[n - m] for m in range(1, n + 1)), Matrix({})))
    return columns


def _orders(matrix: Matrix, variable: str, count: int) -> list[Matrix]:
    """Return the first Taylor coefficients of a matrix."""
    series = [(i, j, laurent_terms(entry, variable, count - 1)) for i, j, entry in matrix.entries()]
    return [Matrix.from_entries((i, j, terms[n]) for i, j, terms in series if n in terms) for n in range(count)]
