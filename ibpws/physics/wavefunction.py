"""A wavefunction coefficient: its parts over their seeds, closed forms, and the expansion at a pole."""

import contextlib
import logging
from collections.abc import Sequence
from dataclasses import replace
from math import prod

from ibpws.algebra import tree
from ibpws.algebra.combination import Combination
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.polylogs import Atom, Polylog, as_tree, number, opaque
from ibpws.algebra.rational import ZERO, Rational, symbol, symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.errors import LimitError, PoleError
from ibpws.physics import repeated
from ibpws.physics.coefficients import SeedExpansion
from ibpws.physics.divergence import divergent_masters
from ibpws.physics.laurent import SeedSeries, base_lift, in_hypergeometric_functions, in_polylogarithms, physical_domain
from ibpws.physics.nested import in_nested_gammas
from ibpws.physics.seeds import seed_pieces
from ibpws.results.wavefunction import Wavefunction
from ibpws.routes.contiguity import Offset
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import Expander, Laurent
from ibpws.solving.written import concretised


def assemble_wavefunction(diagram: Diagram, parts: Sequence[SeedExpansion], is_plain: bool) -> Wavefunction:
    """Return the sum of the parts at the diagram's alphas. `is_plain` means the connected part, by M alone."""
    weights = [weight for part in parts for _, weight in part.weights]
    taken = {*symbol_names(c for weight in weights for c in weight.values()), *diagram.kinematics, *diagram.parameters}
    name = fresh_name("epsilon", taken)
    lift: Offset = {}
    try:
        shown, coefficients = _coefficients(diagram, parts, lift, name)
    except PoleError:
        # Lowering an alpha divides by letters, which vanish at a two-point vertex. Raising one never does.
        powers = {key for weight in weights for key in weight}
        lift = {v: -max(key.count(v) for key in powers) for v in set().union(*powers)}
        shown, coefficients = _coefficients(diagram, parts, lift, name)
    steps = parts[0].steps if parts else {}
    result = Wavefunction(
        basis=tuple(label for part in parts for label in _labels(diagram, part)),
        coefficients=tuple(coefficients),
        lowered=tuple(diagram.lines[k].name for k in steps),
        seed_alphas=tuple(vertex.alpha for vertex in parts[0].seed(shown, lift).vertices) if parts else (),
        symmetric_in=_leg_groups(diagram),
        jacobi_forms=_jacobi_forms(diagram, steps, shown) if is_plain else None,
        regulator=name if name in symbol_names(shown) else None,
    )
    if parts and len(steps) < len(diagram.lines):
        return result
    found = [seed_pieces(part.seed(shown, lift), part.diagram.labels[k]) for part in parts for k in part.columns]
    if all(piece.is_closed for _, pieces in found for piece in pieces):
        seeds = tuple(tree.multiply([factored_tree(c), *(x.as_tree() for x in pieces)]) for c, pieces in found)
        whole = tree.add(tree.times(factored_tree(c), seed) for c, seed in zip(coefficients, seeds, strict=True) if c)
        result = replace(result, seeds=seeds, closed_form=whole)
    if result.regulator is None:
        return result
    try:
        return _expanded(result, diagram, parts, lift, name, taken)
    except (NoExactForm, PoleError) as error:
        logging.getLogger("ibpws").warning("The Laurent expansion is left out. %s", error)
        return result


def _coefficients(
    diagram: Diagram, parts: Sequence[SeedExpansion], lift: Offset, name: str
) -> tuple[list[Rational], list[Rational]]:
    """Return the alphas and the coefficients. The regulator stays where a seed or a coefficient has a pole."""
    alphas = [vertex.alpha for vertex in diagram.vertices]
    diverges = any(divergent_masters(part.seed(alphas, lift)) for part in parts)
    if not diverges:
        with contextlib.suppress(PoleError):
            return alphas, [c for part in parts for c in part.coefficients(alphas, lift)]
    regulated = [alpha + symbol(name) for alpha in alphas]
    coefficients = [c for part in parts for c in part.coefficients(regulated, lift)]
    if diverges or any(symbol(name) in c.poles for c in coefficients):
        return regulated, coefficients
    return alphas, list(map(Substitution({name: ZERO}), coefficients))  # A pole of one shift cancelled in the product.


def _expanded(
    result: Wavefunction, diagram: Diagram, parts: Sequence[SeedExpansion], lift: Offset, name: str, taken: set[str]
) -> Wavefunction:
    alphas = [vertex.alpha for vertex in diagram.vertices]
    series = None
    if len(alphas) > 1:
        with contextlib.suppress(NoExactForm, LimitError):
            seeds = in_polylogarithms(Expander(name, physical_domain([part.diagram for part in parts])))
            found = _series(seeds, parts, alphas, [lift] * len(parts), result.coefficients)
            series = {n: concretised(value) for n, value in found.items()}
            result = replace(result, domain=tuple(seeds.expander.domain.conditions) or None)
    series = _closed_series(parts, alphas, lift, name) if series is None else series
    orders = {n: value for n, value in series.items() if n < 0} | {0: series.get(0, number(ZERO))}
    result = replace(result, laurent=tuple((n, as_tree(value)) for n, value in orders.items()))
    if len(alphas) > 1 or (top := alphas[0].as_integer()) is None:
        return result
    # The residue at alpha = m is minus the coefficient of (-eta)^(m - alpha - 1) in the integrand, so cutting the
    # integral off trades the pole for a logarithm, and adds one power for each lower pole.
    is_ads = diagram.observable == "ads"
    late = symbol(fresh_name("z0" if is_ads else "eta0", taken)) * (1 if is_ads else -1)
    terms = [as_tree(_with_scale(orders[0], late))]
    lowest = -sum(abs(n) * len(diagram.lines[k].ends) for k, n in parts[0].steps.items())
    for m in reversed(range(lowest, top)):
        if residue := _closed_series(parts, [ZERO + m], lift, name).get(-1):
            terms.append(as_tree(residue * (late ** (m - top) / (m - top))))
    return replace(result, cutoff=tree.add(terms))


def _closed_series(parts: Sequence[SeedExpansion], alphas: Sequence[Rational], lift: Offset, name: str) -> Laurent:
    """Return the expansion in Gamma and 3F2 where these suffice, and else with nested Gamma functions."""
    regulated = [alpha + symbol(name) for alpha in alphas]

    def expanded(seeds: SeedSeries, lifts: Sequence[Offset]) -> Laurent:
        coefficients = [c for part, own in zip(parts, lifts, strict=True) for c in part.coefficients(regulated, own)]
        return _series(seeds, parts, alphas, lifts, coefficients)

    with contextlib.suppress(NoExactForm, PoleError):
        return expanded(in_hypergeometric_functions(name), [base_lift(part.seed(alphas)) for part in parts])
    return expanded(in_nested_gammas(name), [lift] * len(parts))


def _series(
    seeds: SeedSeries,
    parts: Sequence[SeedExpansion],
    alphas: Sequence[Rational],
    lifts: Sequence[Offset],
    coefficients: Sequence[Rational],
) -> Laurent:
    """Return the expansion through order 0, with the regulator added to each of these alphas."""
    regulated = [alpha + seeds.expander.symbol for alpha in alphas]
    masters = (
        seeds.master(part.seed(regulated, lift), part.diagram.labels[k])
        for part, lift in zip(parts, lifts, strict=True)
        for k in part.columns
    )
    return seeds.expander.expanded([Combination.total(zip(coefficients, masters, strict=True))], 0)[0]


def _with_scale(value: Polylog, scale: Rational) -> Polylog:
    """Return an expression with the argument of each logarithm times `scale`."""

    def scaled(atom: Atom) -> Polylog:
        if atom.name != "log":
            return Combination.of(atom)
        return opaque(tree.Call("log", (tree.multiply(map(factored_tree, (scale, *atom.arguments))),)))

    return Combination.total((c, prod(map(scaled, atoms), start=Polylog.of())) for atoms, c in value.terms.items())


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
    if len(diagram.lines) != 1 or steps.get(0, 0) < 2 or any(alpha.as_integer() is not None for alpha in alphas):
        return None
    (line,) = diagram.lines
    ratios = [vertex.energy / line.energy for vertex in diagram.vertices]
    if diagram.observable != "wavefunction" or len(line.ends) != len(alphas):
        return None
    if len(alphas) == 1:
        return (repeated.contact_form(steps[0], alphas[0], ratios[0]),)
    return tuple(repeated.exchange_forms(steps[0], (alphas[0], alphas[1]), *ratios))
