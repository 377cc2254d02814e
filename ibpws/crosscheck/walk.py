"""A diagram's shifts against a random solution of the elementary recurrences, modulo a prime.

Both exact routes multiply their elementary shifts in `routes/contiguity.py`, so they cannot check each other there.
This walk multiplies no matrices and inverts none: it starts from random masters at the highest alphas, and takes one
step at a time.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from ibpws.algebra.action import Action, Column, random_column
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.diagrams.diagram import Diagram
from ibpws.results.verdicts import Difference

Terms = Sequence[tuple[tuple[int, ...], Matrix]]


class Walk:
    """The masters at alpha + offsets, none above `top`, and at any step of one line's weight.

    An offset lists each vertex as often as its alpha is raised. `lowering` and `line_terms` are those of a `Route`.
    """

    def __init__(
        self,
        diagram: Diagram,
        lowering: Callable[[int], Matrix],
        line_terms: Callable[[int, int], Terms],
        top: Mapping[int, int],
    ) -> None:
        self.diagram, self._lowering, self._line_terms = diagram, lowering, line_terms
        self._top = tuple(top.get(v, 0) for v in range(len(diagram.vertices)))
        self._masters = cache(self._walk)

    def masters(self, alphas: Mapping[int, int], line: int = 0, by: int = 0) -> Column:
        """Return the column of masters with these steps of the alphas, and with a line's weight moved `by`."""
        return self._masters(tuple(alphas.get(v, 0) for v in range(len(self._top))), line if by else 0, by)

    def wrong_rows(self, shift: Operator, source: Column, target: Column, name: str) -> list[Difference]:
        """Return the rows in which a shift does not take `source` to `target`."""
        differing = Action(RandomPoint(0))(shift, source).items() ^ target.items()
        return [Difference(self.diagram.basis[i], "", name) for i in sorted({i for i, _ in differing})]

    def _walk(self, alphas: tuple[int, ...], line: int, by: int) -> Column:
        if by:
            direction = 1 if by > 0 else -1
            act = self._action(alphas, {str(self.diagram.lines[line].xi): by - direction})
            terms = (
                (1, act(matrix, self.masters(dict(enumerate(_raised(alphas, vertices))), line, by - direction)))
                for vertices, matrix in self._line_terms(line, direction)
            )
            return act.combination(terms)
        v = next((v for v, n in enumerate(alphas) if n < self._top[v]), None)
        if v is None:
            return random_column(len(self.diagram.basis))
        above = _raised(alphas, [v])
        return self._action(above, {})(self._lowering(v), self._masters(above, 0, 0))

    def _action(self, alphas: tuple[int, ...], weights: dict[str, int]) -> Action:
        names = (str(vertex.alpha) for vertex in self.diagram.vertices)
        return Action(RandomPoint(0, dict(zip(names, alphas, strict=True)) | weights))


def _raised(alphas: tuple[int, ...], vertices: Iterable[int]) -> tuple[int, ...]:
    counts = Counter(vertices)
    return tuple(n + counts[v] for v, n in enumerate(alphas))
