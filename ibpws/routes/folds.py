"""A and the shifts at a vertex of energy 0 whose lines' energies cancel, as at a two-point mixing.

A letter vanishes there, but the time integrals are analytic across it. So the masters are finite and dependent: the
letter's residue R annihilates them.
"""

from functools import cache, cached_property

from ibpws.algebra import span
from ibpws.algebra.balls import parts
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, energies, phase
from ibpws.routes.contiguity import Contiguity, Route


class Folds(Contiguity):
    """A route's matrices in the generic symbols, in a form that holds, and is finite, at the energies of `special`."""

    def __init__(self, route: Route, special: Diagram) -> None:
        super().__init__(route)
        self.lowering, self.special = cache(self._lowering), special
        self.energies = Substitution(dict(zip(map(str, energies(self.diagram)), energies(special), strict=True)))

    @cached_property
    def residues(self) -> dict[Rational, Matrix]:
        """The residue of each letter that vanishes in this way. There is none if the integrals cannot converge."""
        special, put = self.special, self.energies
        moving = {str(v.energy) for v, own in zip(self.diagram.vertices, special.vertices, strict=True) if own.energy}
        if len(moving) == len(special.vertices):
            return {}
        from ibpws.routes.time_integrals.scales import partial_energies

        needed = [*(line.energy for line in special.lines), *(rate for rate, _ in partial_energies(special))]
        if any(not x.symbols and x.is_real and parts(x)[0] <= 0 for x in needed):
            return {}
        letters = self.route.connection().letters.items()
        return {letter: matrix for letter, matrix in letters if not put(letter) and letter.symbols.isdisjoint(moving)}

    @property
    def vertices(self) -> list[str]:
        """The names of the vertices in those letters."""
        held = {name for letter in self.residues for name in letter.symbols}
        return [vertex.name for vertex in self.diagram.vertices if str(vertex.energy) in held]

    def residue(self, vertex: int) -> Matrix:
        """Return the residue of A at X = 0, for a vertex's X."""
        name = str(self.diagram.vertices[vertex].energy)
        return sum((matrix for letter, matrix in self.residues.items() if name in letter.symbols), Matrix({}))

    def connection(self) -> DlogMatrix:
        """Return A along the zeros of the letters. They are constant on the parallel planes nearby, and so drop out."""
        return DlogMatrix(
            {x: matrix for x, matrix in self.route.connection().letters.items() if x not in self.residues}
        )

    def _lowering(self, vertex: int) -> Matrix:
        """Lower alpha by the derivative in the vertex's X: X I' = (R + X B) I gives I' = R I' + B I at X = 0."""
        name, size = str(self.diagram.vertices[vertex].energy), len(self.diagram.labels)
        if not (residue := self.residue(vertex)):
            return self.route.lowering(vertex)
        derivative = span.inverse(Matrix.identity(size) - residue, list(range(size))) @ self.connection().component(
            name
        )
        return derivative.times(-1 / phase(self.diagram, vertex))
