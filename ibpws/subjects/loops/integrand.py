"""The integrand of a loop as a system of masters over the measure's variables."""

from collections.abc import Mapping
from functools import cache, cached_property

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import Matrix, Operator, add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, find_line, find_vertex, generic, slot_values
from ibpws.errors import PoleError
from ibpws.physics.loops import Measure
from ibpws.results.shift import ShiftRequest
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.subjects.loops.masters import Term

Fractions = dict[tuple[Rational, ...], dict[int, Rational]]
"""For each product of poles, a combination of the integrand's masters whose coefficients are free of the variables."""


class Integrand:
    """`diagram` has the measure's variables for the energies of its loop lines. `connection` and `shifts` are those of
    `general`, the same diagram with independent symbols, by the route `method`.
    """

    def __init__(self, diagram: Diagram, measure: Measure, method: str = "ibp") -> None:
        self.diagram, self.measure, self.general = diagram, measure, generic(diagram)[0]
        self.shifts = Contiguity(choose_route(self.general, method))
        self._rows = {label: k for k, label in enumerate(diagram.labels)}
        self._numerator = cache(self._differentiated)

    @cached_property
    def connection(self) -> DlogMatrix:
        return self.shifts.connection()

    def shift(self, request: ShiftRequest) -> Operator:
        """Return what a shift of a line or a vertex does to the masters. That of the dimension leaves them."""
        if request.line is not None:
            return self.shifts.line_shift(find_line(self.general, request.line), request.by, with_alpha=False)
        return self.shifts.move(
            {} if request.vertex is None else {find_vertex(self.general, request.vertex): request.by}, {}
        )

    def fractions(self, master: Mapping[Term, int | Rational], values: Substitution) -> Fractions:
        """Return a sum of terms with the derivatives taken, and values for the symbols of `diagram` and the measure."""
        result: Fractions = {}
        slots = self.slots(values)
        for term, c in master.items():
            walls = tuple(values(self.measure.planes[a]) for a in term.walls)
            for poles, row in self._numerator(term.label, term.derivatives).items():
                if not all(images := tuple(map(slots, poles))):
                    raise PoleError("A derivative of the integrand has a pole at these energies, whose sum vanishes.")
                add_multiple(
                    result.setdefault(images + walls, {}), c, {j: x for j, y in row.items() if (x := slots(y))}
                )
        return result

    def slots(self, values: Substitution) -> Substitution:
        """Return what takes the symbols of `general` to those of `diagram`, at some values."""
        return Substitution({name: values(x) for name, x in slot_values(self.general, self.diagram).items()})

    def _differentiated(self, label: tuple[str, ...], vertices: tuple[int, ...]) -> Fractions:
        if not vertices:
            return {(): {self._rows[label]: ONE}}
        name, result = str(self.general.vertices[vertices[-1]].energy), Fractions()
        for poles, row in self._numerator(label, vertices[:-1]).items():
            for letter, matrix in self.connection.letters.items():
                image = (Matrix({0: row}) @ matrix).rows.get(0, {}) if name in letter.symbols else {}
                add_multiple(image, -poles.count(letter) * (name in letter.symbols), row)
                if image:
                    add_multiple(result.setdefault((*poles, letter), {}), letter.derivative(name), image)
        return result
