"""A wavefunction coefficient: its parts over their seeds, closed forms, and the expansion at a pole."""

import contextlib
import logging
from collections.abc import Sequence
from dataclasses import replace

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ZERO, Rational, symbol, symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.errors import PoleError
from ibpws.physics import repeated
from ibpws.physics.coefficients import SeedExpansion
from ibpws.physics.laurent import Series, base_lift, integer, is_singular
from ibpws.physics.seeds import Piece, closed_seed
from ibpws.results.wavefunction import Wavefunction

Closed = tuple[Rational, list[Piece]]


def assemble_wavefunction(diagram: Diagram, parts: Sequence[SeedExpansion], is_plain: bool) -> Wavefunction:
    """Return the sum of the parts at the diagram's alphas. `is_plain` means the connected part, by M alone."""
    alphas = [vertex.alpha for vertex in diagram.vertices]
    weights = (c for part in parts for _, weight in part.weights for c in weight.values())
    taken = {*symbol_names(weights), *diagram.kinematics, *diagram.parameters}
    name = fresh_name("epsilon", taken)
    regulated = [alpha + symbol(name) for alpha in alphas]
    at_pole = any(is_singular(piece) for _, pieces in _closed_seeds(parts, alphas) or () for piece in pieces)
    coefficients = None
    if not at_pole:
        with contextlib.suppress(PoleError):
            coefficients = [c for part in parts for c in part.coefficients(alphas)]
    if coefficients is None:  # A pole of one shift may yet cancel in the product.
        coefficients = [c for part in parts for c in part.coefficients(regulated)]
        at_pole = at_pole or any(symbol(name) in c.poles for c in coefficients)
        coefficients = coefficients if at_pole else list(map(Substitution({name: ZERO}), coefficients))
    regulator, shown = (name, regulated) if at_pole else (None, alphas)
    closed = _closed_seeds(parts, shown)
    steps = parts[0].steps if parts else {}
    result = Wavefunction(
        basis=tuple(label for part in parts for label in _labels(diagram, part)),
        coefficients=tuple(coefficients),
        lowered=tuple(diagram.lines[k].name for k in steps),
        seed_alphas=tuple(vertex.alpha for vertex in parts[0].seed(shown).vertices) if parts else (),
        symmetric_in=_leg_groups(diagram),
        jacobi_forms=_jacobi_forms(diagram, steps, shown) if is_plain else None,
        regulator=regulator,
    )
    if closed is None:
        return result
    seeds = tuple(
        tree.multiply([factored_tree(number), *(piece.as_tree() for piece in pieces)]) for number, pieces in closed
    )
    whole = tree.add(tree.times(factored_tree(c), seed) for c, seed in zip(coefficients, seeds, strict=True) if c)
    result = replace(result, seeds=seeds, closed_form=whole)
    return _expanded(result, diagram, parts, regulator, taken) if regulator else result


def laurent_series(parts: Sequence[SeedExpansion], alphas: Sequence[Rational], regulator: str) -> Series:
    """Return the expansion of closed parts with the regulator added to each of these alphas."""
    series, regulated = Series(regulator), [alpha + symbol(regulator) for alpha in alphas]
    for part in parts:
        lift = base_lift(part.seed(alphas))
        for k, coefficient in zip(part.columns, part.coefficients(regulated, lift), strict=True):
            number, pieces = closed_seed(part.seed(alphas, lift), part.diagram.labels[k]) or (ZERO, [])
            series.add(number * coefficient, pieces)
    return series


def _expanded(
    result: Wavefunction, diagram: Diagram, parts: Sequence[SeedExpansion], regulator: str, taken: set[str]
) -> Wavefunction:
    alphas = [vertex.alpha for vertex in diagram.vertices]
    series = laurent_series(parts, alphas, regulator)
    if not series.is_complete:
        logging.getLogger("ibpws").warning(
            "The Laurent expansion needs derivatives of a 3F2 in its parameters, and is left out."
        )
        return result
    orders = [(n, value) for n, value in sorted(series.orders.items()) if value and n < 0] + [
        (0, series.orders.get(0, ZERO))
    ]
    result = replace(result, laurent=tuple((n, series.as_tree(value)) for n, value in orders))
    if len(alphas) > 1 or (top := integer(alphas[0])) is None:
        return result
    # The residue at alpha = m is minus the coefficient of (-eta)^(m - alpha - 1) in the integrand, so cutting the
    # integral off trades the pole for a logarithm, and adds one power for each lower pole.
    is_ads = diagram.observable == "ads"
    late = symbol(fresh_name("z0" if is_ads else "eta0", taken)) * (1 if is_ads else -1)
    terms = [series.as_tree(orders[-1][1], factored_tree(late))]
    lowest = -sum(abs(n) * len(diagram.lines[k].ends) for k, n in parts[0].steps.items())
    for m in reversed(range(lowest, top)):
        if residue := laurent_series(parts, [ZERO + m], regulator).orders.get(-1, ZERO):
            terms.append(factored_tree(residue * late ** (m - top) / (m - top)))
    return replace(result, cutoff=tree.add(terms))


def _closed_seeds(parts: Sequence[SeedExpansion], alphas: Sequence[Rational]) -> list[Closed] | None:
    found = [closed_seed(part.seed(alphas), part.diagram.labels[k]) for part in parts for k in part.columns]
    return None if None in found else list(filter(None, found))


def _labels(diagram: Diagram, part: SeedExpansion) -> list[str]:
    marks = [
        "D" * (whole.ordered != line.ordered) for whole, line in zip(diagram.lines, part.diagram.lines, strict=True)
    ]
    return [",".join(map(str.__add__, marks, part.diagram.labels[k])) for k in part.columns]


def _leg_groups(diagram: Diagram) -> tuple[tuple[str, ...], ...]:
    groups: dict[tuple[int, ...], dict[str, None]] = {}
    for line in diagram.lines:
        if len(line.ends) == 1 and (name := line.energy.as_symbol()):
            groups.setdefault(line.ends, {})[name] = None
    return tuple(tuple(group) for group in groups.values() if len(group) > 1)


def _jacobi_forms(diagram: Diagram, steps: dict[int, int], alphas: Sequence[Rational]) -> tuple[tree.Node, ...] | None:
    """Return the coefficients in Jacobi polynomials, for a lone leg or edge with N > 1 and non-integer alphas."""
    if len(diagram.lines) != 1 or steps.get(0, 0) < 2 or any(integer(alpha) is not None for alpha in alphas):
        return None
    (line,) = diagram.lines
    ratios = [vertex.energy / line.energy for vertex in diagram.vertices]
    if diagram.observable != "wavefunction" or len(line.ends) != len(alphas):
        return None
    if len(alphas) == 1:
        return (repeated.contact_form(steps[0], alphas[0], ratios[0]),)
    return tuple(repeated.exchange_forms(steps[0], (alphas[0], alphas[1]), *ratios))
