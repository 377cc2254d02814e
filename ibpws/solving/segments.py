"""A solution of a dlog system with linear letters, at many points of a straight segment in complex space."""

from collections.abc import Sequence
from functools import cache

from flint import acb, acb_mat, arb

from ibpws.algebra.balls import Ball, ball
from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.solving.taylor import Disc

Place = Sequence[Ball]
_MOST_DISCS = 400


class Linear:
    """A function of degree 1 whose coefficients are numbers."""

    def __init__(self, form: Rational, variables: Sequence[str]) -> None:
        self.offset = ball(Substitution(dict.fromkeys(variables, ZERO))(form))
        self.slopes = [ball(form.derivative(name)) for name in variables]

    def __call__(self, place: Place) -> Ball:
        return sum(map(acb.__mul__, self.slopes, place), self.offset)


class Segments:
    """dI = sum of matrix * dlog(letter) I, for `count` masters. A series stops at terms below `tolerance`."""

    def __init__(
        self, letters: Sequence[tuple[Rational, Matrix]], variables: Sequence[str], count: int, tolerance: arb
    ) -> None:
        self.letters = [Linear(letter, variables) for letter, _ in letters]
        self._residues, self._count, self._tolerance = [matrix for _, matrix in letters], count, tolerance
        self._stacked = cache(self._stack)

    def along(self, start: Place, end: Place, values: Sequence[Ball], stops: Sequence[Ball]) -> acb_mat:
        """Return a column of masters at each of some ascending fractions of the way, from `values` at the start."""
        ends = [(letter(start), letter(end)) for letter in self.letters]
        moving = tuple(a for a, (first, last) in enumerate(ends) if not (last - first).contains(0))
        poles = [*((ends[a][0] / (ends[a][0] - ends[a][1])).mid() for a in moving), None]
        centre, column, rows = acb(0), acb_mat([[x] for x in values]), list[list[Ball]]()
        for _ in range(_MOST_DISCS):
            disc = Disc(poles, centre, stops[-1])
            terms = self._series(disc, moving, column)
            inside = [disc.coordinate(t).mid() for t in stops[len(rows) :] if disc.arrives or t.real < disc.end.real]
            *found, last = (_powers([*inside, acb(1)], terms.nrows()) * terms).mid().tolist()
            rows += found
            if disc.arrives:
                return acb_mat(rows).transpose()
            centre, column = disc.end, acb_mat([[x] for x in last])
        raise PoleError("The loop's integrand is singular on the path of integration.")

    def _series(self, disc: Disc, moving: tuple[int, ...], term: acb_mat) -> acb_mat:
        """Return the Taylor coefficients as rows. A quotient is that of w / (1 - w y) times a residue's row."""
        rows, collect, owners = self._stacked(moving)
        ratios, terms = [disc.ratios[k].mid() for k in owners], [term.entries()]
        quotients, limit = [acb(0)] * len(owners), _largest(terms[0]) * self._tolerance
        while len(terms) % 4 or _largest(terms[-1] + terms[-2]) > limit:
            quotients = [(q + x) * w for q, x, w in zip(quotients, (rows * term).entries(), ratios, strict=True)]
            term = (collect * acb_mat(len(owners), 1, quotients) / -len(terms)).mid()
            terms.append(term.entries())
        return acb_mat(terms)

    def _stack(self, moving: tuple[int, ...]) -> tuple[acb_mat, acb_mat, list[int]]:
        """Return the rows of the residues that are not zero, the matrix that adds them up, and the pole of each."""
        residues = [self._residues[a] for a in moving]
        residues.append(-sum(residues, Matrix({})))
        used = [(k, i, row) for k, residue in enumerate(residues) for i, row in residue.rows.items()]
        rows, collect = acb_mat(len(used), self._count), acb_mat(self._count, len(used))
        for position, (_, i, row) in enumerate(used):
            collect[i, position] = 1
            for j, c in row.items():
                rows[position, j] = ball(c).mid()
        return rows, collect, [k for k, _, _ in used]


def _largest(values: Sequence[Ball]) -> arb:
    return max(map(acb.abs_upper, values))


def _powers(points: Sequence[Ball], count: int) -> acb_mat:
    rows = [[acb(1)] for _ in points]
    for row, point in zip(rows, points, strict=True):
        for _ in range(count - 1):
            row.append(row[-1] * point)
    return acb_mat(rows)
