"""The total-energy singularity of a diagram's masters and of its total, exactly."""

from fractions import Fraction

from ibpws.algebra.balls import parts
from ibpws.algebra.polylogs import Polylog, as_tree
from ibpws.algebra.rational import ONE, constant
from ibpws.algebra.sparse import Matrix
from ibpws.physics.request import TotalRequest
from ibpws.physics.total_energy import Terms, singular_terms
from ibpws.results.expansion import Expansion, Term
from ibpws.routes.contiguity import choose_route
from ibpws.solving.domain import NoExactForm
from ibpws.subjects.diagram.numbers import DiagramNumbers
from ibpws.subjects.diagram.pieces import generic_piece, own_connection, piece_weights
from ibpws.subjects.diagram.setting import DiagramSetting

_NOTHING: Polylog = Polylog({})


def singular_series(setting: DiagramSetting, request: TotalRequest, variable: str, order: Fraction) -> Expansion:
    if order >= 0:
        raise NoExactForm("only the negative powers of a total energy have one; ask for a negative order")
    numbers, diagram, count = DiagramNumbers(setting, request), setting.source, len(setting.source.basis)
    entries = {diagram: [(k, k, ONE) for k in range(count)]}
    for piece, row, weight in piece_weights(numbers.terms):
        entries.setdefault(piece, []).append((count, row, weight))
    sums: Terms = {}
    for piece, outputs in entries.items():
        general = generic_piece(setting.generic, piece)
        connection = own_connection(choose_route(general, "ibp", setting.runner).connection(), general, piece)
        for key, value in singular_terms(piece, connection, Matrix.from_entries(outputs), variable, order).items():
            sums[key] = sums.get(key, _NOTHING) + value
    terms = []
    for power in sorted({power for (power, _), value in sums.items() if value}, key=parts):
        *masters, total = (as_tree(sums.get((power, k), _NOTHING)) for k in range(count + 1))
        terms.append(Term(power, 0, tuple(masters), total if numbers.has_total else None))
    return Expansion(diagram.basis, variable, tuple(terms), constant(order), diagram.observable, domain=())
