"""Intersection numbers whose exponents are matrices: of dlog forms times a column I with dI = sum of R_a dlog(L_a) I.

That is an Euler integral whose inner variables are done. In the chart that has the hyperplane b at infinity, let w be
the product with the sum of R_a dlog(L_a / L_b), and B the boundary. The Laplacian D = B w + w B commutes with both, so

    form - w D^-1 B form

is in the class of a form, and is zero only if the class is. Its coefficients are the intersection numbers with all the
dual forms, each times the residues of its poles, as in `Pairing.coordinates`. D^-1 is a sum over the flags within b,
of the inverses of the sums R_F of the residues over their dense flats. No other sum need be invertible, so a residue
may have a kernel, as that of an untwisted pole does.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache, partial

from flint import nmod, nmod_mat

from ibpws.algebra.ring import PRIME
from ibpws.algebra.sparse import Matrix, add_multiple
from ibpws.errors import ResonanceError
from ibpws.routes.intersection.matroid import INFINITY, inversions, planes_of
from ibpws.routes.intersection.modular import ModularLattice, boundary
from ibpws.routes.intersection.monomials import Powers, exchanged

Form = Matrix[nmod]
"""For each product of dlog L, by its mask, the row that multiplies I."""
Image = Mapping[int, int | nmod]
Rows = dict[int, dict[int, nmod]]
"""A form that is being summed, whose rows may have cancelled."""


def mapped(form: Form, image: Callable[[int], Image]) -> Form:
    """Replace each product by a combination of others."""
    _add_mapped(rows := Rows(), form, image)
    return _cleaned(rows)


def _add_mapped(rows: Rows, form: Form, image: Callable[[int], Image]) -> None:
    for planes, row in form.rows.items():
        for other, c in image(planes).items():
            add_multiple(rows.setdefault(other, {}), c, row)


class FibredClasses:
    """The cohomology modulo a prime. `residues` has that of infinity first, and they sum to zero."""

    def __init__(self, lattice: ModularLattice, residues: Sequence[Matrix[nmod]], labels: Sequence[int]) -> None:
        self.lattice, self._residues, self._labels = lattice, residues, labels

    def coordinates(self, form: Form) -> Form:
        """Return numbers that depend on the class of a dlog form alone, and determine it."""
        return _Chart(self.lattice, self._residues, INFINITY).harmonic(form)

    def logarithmic(self, forms: Mapping[Powers, Form]) -> Form:
        """Return a dlog form in the class of the sum of shift * form. It takes the steps of `Classes.logarithmic`."""
        pending, one = dict(forms), nmod(1, PRIME)
        while any(shift := max(pending, key=lambda powers: sum(map(abs, powers)), default=())):
            a, b = shift.index(max(shift)), shift.index(min(shift))
            twists = (Matrix({k: {k: one * n} for k in self._labels if n}) for n in shift)
            residues = [x + twist if twist else x for x, twist in zip(self._residues, twists, strict=True)]
            form = _Chart(self.lattice, residues, b).times(pending.pop(shift), a)
            lower = exchanged(shift, a, b)
            pending[lower] = pending[lower] + form if lower in pending else form
        return pending.get(shift, Matrix({}))

    def derivative(self, form: Form, speeds: ModularLattice) -> Form:
        """Return d of a form whose rows are fixed. `speeds` has the constant terms' derivatives in their place."""
        lattice, result = self.lattice, Rows()
        for vertex, row in form.rows.items():
            values, slopes = lattice.values(vertex), speeds.values(vertex)
            for a, residue in enumerate(self._residues):
                if a and values[a] and slopes[a] and (image := Matrix({vertex: row}) @ residue):
                    weight = slopes[a] * values[INFINITY] / (values[a] * slopes[INFINITY])
                    _add_mapped(result, image.times(weight), partial(_in_chart, lattice, a, INFINITY))
        return _cleaned(result)


class _Chart:
    """Forms in dlog(L / L_b), of which those vanish whose hyperplanes meet within b."""

    def __init__(self, lattice: ModularLattice, residues: Sequence[Matrix[nmod]], b: int) -> None:
        self._lattice, self._residues, self._b = lattice, residues, b
        self._split = cache(self._tied)

    def harmonic(self, form: Form) -> Form:
        """Return the form in the same class whose boundary vanishes."""
        (primitive,) = self._green({None: self._boundary(form)}).values()
        return self._wedge(primitive, range(len(self._residues)), form)

    def times(self, form: Form, a: int) -> Form:
        """Absorb L_a / L_b, which the residues include. On a harmonic form it is its value at each vertex."""
        lattice, b = self._lattice, self._b

        def scaled(vertex: int) -> Image:
            values = lattice.values(vertex)
            ratio = values[a] / values[b]
            return {planes: ratio * c for planes, c in _in_chart(lattice, b, INFINITY, vertex).items()}

        return mapped(self.harmonic(mapped(form, partial(_in_chart, lattice, INFINITY, b))), scaled)

    def _green(self, forms: Mapping[Hashable, Form]) -> dict[Hashable, Form]:
        """Apply -D^-1 to some forms. On a dense flat F, -D = R_F - w_F B, and the rest of a product is a spectator."""
        pieces: dict[tuple[Hashable, int, int], Form] = {}
        for key, form in forms.items():
            for planes, row in form.rows.items():
                flat, tied, rest = self._split(planes)
                piece = pieces.setdefault((key, rest, flat), Matrix({}))
                add_multiple(piece.rows.setdefault(tied, {}), -1 if inversions(tied, rest) % 2 else 1, row)
        faces: dict[Hashable, Form] = {key: self._boundary(x) for key, x in pieces.items() if 0 not in x.rows}
        lower, by_flat = self._green(faces) if faces else {}, dict[int, list[dict[int, nmod]]]()
        for key, piece in pieces.items():
            if key in lower:
                pieces[key] = piece = self._wedge(lower[key], planes_of(key[2]), piece)
            by_flat.setdefault(key[2], []).extend(piece.rows.values())
        for flat, rows in by_flat.items():
            _divide(rows, [self._residues[a] for a in planes_of(flat)])
        results = {key: Rows() for key in forms}
        for (key, rest, _), piece in pieces.items():
            _add_mapped(results[key], piece, partial(self._lattice.product, right=rest))
        return {key: _cleaned(rows) for key, rows in results.items()}

    def _tied(self, planes: int) -> tuple[int, int, int]:
        """Return the dense flat that a product makes with b, the factors that do so, and the others."""
        bit = 1 << self._b
        part = next((part for part in self._lattice.components(planes | bit) if part & bit), bit)
        return self._lattice.closure(part), part ^ bit, planes & ~part

    def _boundary(self, form: Form) -> Form:
        return mapped(mapped(form, boundary), self._lattice.unbroken)

    def _wedge(self, form: Form, planes: Iterable[int], plus: Form) -> Form:
        """Return plus + w ^ form, with the terms of w that belong to some hyperplanes."""
        lattice, result = self._lattice, {k: dict(row) for k, row in plus.rows.items()}
        parallel = {k: lattice.closure(k | 1 << self._b) for k in form.rows}
        for a in planes:
            crossing = Matrix({k: row for k, row in form.rows.items() if not parallel[k] >> a & 1})
            _add_mapped(result, crossing @ self._residues[a], partial(lattice.product, 1 << a))
        return _cleaned(result)


def _in_chart(lattice: ModularLattice, old: int, new: int, vertex: int) -> dict[int, int]:
    """Return a form of the chart `old` in the chart `new`."""
    result: dict[int, int] = {}
    for face, sign in boundary(vertex | 1 << old).items():
        if not lattice.closure(face) >> new & 1:
            add_multiple(result, -sign if inversions(1 << old, vertex) % 2 else sign, lattice.unbroken(face))
    return result


def _divide(rows: list[dict[int, nmod]], residues: list[Matrix[nmod]]) -> None:
    """Multiply some rows, in place, by the inverse of a sum of residues. Only the labels that they reach count."""
    labels = list({k for row in rows for k in row})
    place, entries = {k: i for i, k in enumerate(labels)}, []
    for i, k in enumerate(labels):
        total: dict[int, nmod] = {}
        for residue in residues:
            add_multiple(total, 1, residue.rows.get(k, {}))
        for j, c in total.items():
            if j not in place:
                place[j] = len(labels)
                labels.append(j)
            entries.append((place[j], i, c))
    matrix, columns = nmod_mat(len(labels), len(labels), PRIME), nmod_mat(len(labels), len(rows), PRIME)
    for i, j, c in entries:
        matrix[i, j] = c
    for j, row in enumerate(rows):
        for k, c in row.items():
            columns[place[k], j] = c
    try:
        solved = matrix.solve(columns).transpose().tolist()
    except ZeroDivisionError:
        raise ResonanceError("There is no intersection number: the residues over a flat have a singular sum.") from None
    for row, values in zip(rows, solved, strict=True):
        row.clear()
        row.update((k, c) for k, c in zip(labels, values, strict=True) if c)


def _cleaned(rows: Rows) -> Form:
    return Matrix({planes: row for planes, row in rows.items() if row})
