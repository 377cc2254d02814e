"""Integrals over all x > 0 as series of multiple polylogarithms, where the exponents are multiples of a regulator.

On the orthant a hyperplane is positive, or complex and off the negative axis. The slices at u = x_1 + ... + x_n obey
a dlog system in u, whose matrices are proportional to the regulator, so its solution is a sum over words. At u = 0 a
slice is an orthant with one variable less, which supplies the boundary values. The path to u = infinity becomes
0 < t < 1 by t = u / (u + scale).
The slices are analytic along it, so it may pass any letter that lies on it on either side.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

from ibpws.algebra.combination import Combination
from ibpws.algebra.connected import connected_parts
from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.placeholders import PLACEHOLDERS
from ibpws.algebra.rational import ONE, ZERO, Rational, symbol, total
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, add_multiple, add_term
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Form, Reducer
from ibpws.cohomology.twist import Twist
from ibpws.cohomology.wedge import Vector, exchange, mask_of, members
from ibpws.solving.domain import Domain, NoExactForm
from ibpws.solving.exact_series import Closed, Expander, Taylor
from ibpws.solving.phases import orientation
from ibpws.solving.words import Covector, times, value_at_one

Slopes = Mapping[Rational, Rational]
"""The exponent of each hyperplane, over the regulator."""
CROSSING = "a hyperplane crosses the region"
_INTEGRAL = -1
"""Among the frames of a slice, the place of the integral over u up to that slice, times the regulator."""


@lru_cache(maxsize=1 << 6)
def coordinates(count: int) -> tuple[str, ...]:
    """Return the names of an orthant's variables, which no user's symbol can have."""
    return tuple(f" x{k}" for k in range(count))


def on_frames(reducer: Reducer, form: Form) -> Vector:
    """Return a form as a sum of dlog forms. One that is so already stays: its normal form would only be longer."""
    vector, rest = dict(form.get((), {})), {shift: part for shift, part in form.items() if shift}
    add_multiple(vector, ONE, reducer.reduce(rest) if rest else {})
    return vector


def oriented(domain: Domain, count: int, factor: Rational) -> Rational:
    """Return an irreducible linear polynomial with the sign that keeps it off the negative axis on the orthant."""
    if not (sign := orientation(domain, Arrangement(coordinates(count), [factor]).rows[0])):
        raise NoExactForm(CROSSING)
    return factor * sign


class Orthants:
    """Integrals in `coordinates`. No sum of slopes over a face of the orthant may vanish, at infinity neither."""

    def __init__(self, expander: Expander) -> None:
        self.expander = expander
        self._renaming = cache(
            lambda old: Substitution(dict(zip(old, map(symbol, coordinates(len(old))), strict=True)))
        )
        self._arrangement = cache(lambda count, planes: Arrangement(coordinates(count), planes))
        self._reducer = cache(
            lambda count, planes, exponents: Reducer(Twist(self._arrangement(count, planes), exponents), True)
        )

    def integral(self, count: int, slopes: Slopes, terms: Sequence[Rational]) -> Closed:
        """Return the integral of the twist times a sum of terms. A hyperplane is spelled as by `oriented`."""
        names = set(coordinates(count))
        poles = {pole for term in terms for pole in term.poles if pole.symbols & names}
        poles = {oriented(self.expander.domain, count, pole) for pole in poles}
        planes = (*slopes, *sorted(poles - set(slopes), key=polynomial_order))
        exponents = tuple(slopes.get(plane, ZERO) * self.expander.symbol for plane in planes)
        reducer = self._reducer(count, planes, exponents)
        vector = on_frames(reducer, decompose(reducer.arrangement, terms))
        return Combination.total(
            (
                c * reducer.arrangement.tableau(frame).determinant,
                self._simple(count, slopes, [planes[a] for a in members(frame)]),
            )
            for frame, c in vector.items()
        )

    def _simple(self, count: int, slopes: Slopes, poles: Sequence[Rational]) -> Closed:
        """Return the integral of the twist over a frame's hyperplanes, as a product over independent variables."""
        names, result = coordinates(count), Closed.of()
        used = {plane: [k for k, name in enumerate(names) if name in plane.symbols] for plane in (*slopes, *poles)}
        for plane in (plane for plane, own in used.items() if not own):
            result *= self.expander.power(plane, slopes[plane])
        for group in map(sorted, connected_parts(range(count), used.values())):
            rename = self._renaming(tuple(names[k] for k in group))
            own = {rename(x): c for x, c in slopes.items() if c and not x.symbols.isdisjoint(rename.values)}
            frame = sorted((rename(x) for x in poles if not x.symbols.isdisjoint(rename.values)), key=polynomial_order)
            result *= self._connected(len(group), own, frame)
        return result

    def _connected(self, count: int, slopes: Slopes, poles: Sequence[Rational]) -> Closed:
        planes = sorted({*slopes, *poles}, key=polynomial_order)
        height = total(map(symbol, coordinates(count)))
        arrangement = self._arrangement(count, (*planes, height))
        frame = mask_of(map(planes.index, poles))

        def compute(length: int) -> Taylor:
            slices = _Slices(self.expander, arrangement, [slopes.get(x, ZERO) for x in planes], frame)
            return value_at_one(self.expander, slices.end(), slices.letters, self._starts(slices), length, True)

        factor = self.expander.factor((frozenset(slopes.items()), tuple(poles)), compute)
        return factor * (1 / (self.expander.symbol**count * arrangement.tableau(frame).determinant))

    def _starts(self, slices: "_Slices") -> dict[int, Closed]:
        """Return the coefficients of t^(exponent at the origin), times regulator^(count - 1)."""
        arrangement, count = slices.arrangement, len(slices.arrangement.variables)
        last = symbol(arrangement.variables[-1])
        chart = Substitution({arrangement.variables[-1]: ONE})
        local = [row[-1] or chart(plane) for plane, row in zip(arrangement.hyperplanes, arrangement.rows, strict=True)]
        slopes: dict[Rational, Rational] = {}
        for plane, slope in zip(local, [*slices.slopes, -slices.origin], strict=True):
            add_term(slopes, plane, slope)
        scale = self.expander.power(slices.scale, slices.origin) * self.expander.symbol ** (count - 1)
        starts = {}
        for frame in slices.frames:
            if not any(arrangement.rows[a][-1] for a in members(frame)):
                tableau = arrangement.tableau(frame)
                # The last variable is 1 in the chart, which gives the partial fractions of the frame's form.
                starts[frame] = scale * Combination.total(
                    (
                        ONE * c * tableau.determinant,
                        self._simple(count - 1, slopes, [local[a] for a in members(frame) if a != j]),
                    )
                    for j, c in tableau.slopes[arrangement.hyperplanes.index(last)].items()
                )
        source = slices.poles.get(ZERO, Matrix({})).rows.get(_INTEGRAL, {})
        first = Combination.total((c / slices.origin, starts[frame]) for frame, c in source.items() if frame in starts)
        return starts | {_INTEGRAL: first}


class _Slices:
    """The system in u that the integral of one frame needs. The arrangement's last hyperplane is u.

    A frame that holds it stands for the integral of its form over the slice, without du / u. `poles` has the matrix of
    each singular point in u, and `letters` those in t, once t^`origin` is taken out of the solution.
    """

    def __init__(self, expander: Expander, arrangement: Arrangement, slopes: Sequence[Rational], frame: int) -> None:
        self.arrangement, self.slopes, self._domain = arrangement, slopes, expander.domain
        self.origin = total(slope for slope, row in zip(slopes, arrangement.rows, strict=False) if not row[-1])
        self._height = len(slopes)
        tableau = arrangement.tableau(frame)
        self.frames = [other for other, _ in tableau.replacements(self._height)]
        point = self._vertex(frame)
        entries = {point: [(_INTEGRAL, other, ONE * sign) for other, sign in tableau.replacements(self._height)]}
        for own in self.frames:
            for a, slope in enumerate(slopes):
                row = arrangement.tableau(own).slopes[a]
                if slope and self._height in row:
                    others = [exchange(own, j, a) for j in row if j != self._height]
                    found = entries.setdefault(self._vertex(exchange(own, self._height, a)[0]), [])
                    found += [(own, own, slope), *((own, other, -sign * slope) for other, sign in others)]
                    self.frames += [other for other, _ in others if other not in self.frames]
        self.poles = {point: Matrix.from_entries(found) for point, found in entries.items()}
        self.scale = self._scale()
        self._at_infinity = sum(self.poles.values(), Matrix({}))
        self.letters = {p / (p + self.scale): matrix for p, matrix in self.poles.items() if p + self.scale}
        self.letters[ONE] = -self._at_infinity
        shift = Matrix({place: {place: self.origin} for place in (_INTEGRAL, *self.frames)})
        self.letters[ZERO] = self.letters.get(ZERO, Matrix({})) - shift

    def end(self) -> Covector:
        """Return the combination that tends to the whole integral, continued analytically, as u goes to infinity.

        The slices grow like u^R there and the integrand like c u^R / u, so c R^(-1) times the slices is taken away.
        R is inverted by the minimal polynomial of c, less its zero roots, which no face's exponent is among.
        """
        span: Span[int] = Span()
        powers = [self._at_infinity.rows.get(_INTEGRAL, {})]
        while (relation := span.add(powers[-1])) is None:
            powers.append(times(powers[-1], self._at_infinity.rows))
        polynomial = {n: -c for n, c in relation.items()} | {len(span): ONE}
        low, result = min(polynomial), {_INTEGRAL: ONE}
        for n, c in polynomial.items():
            if n > low:
                add_multiple(result, c / polynomial[low], powers[n - low - 1])
        return result

    def _vertex(self, frame: int) -> Rational:
        """Return u at the point where a frame's hyperplanes meet."""
        row = self.arrangement.tableau(frame).slopes[self._height]
        terms = [-self.arrangement.rows[a][-1] * c for a, c in row.items()]
        self._domain.note_sum(terms)
        return total(terms)

    def _scale(self) -> Rational:
        """Return the commonest real distance at which a hyperplane cuts an axis, which then leaves the letters."""
        cuts = Counter(row[-1] / slope for row in self.arrangement.rows for slope in row[:-1] if slope and row[-1])
        real = (cut for cut in cuts if cut.symbols.isdisjoint(PLACEHOLDERS))
        return max(real, key=lambda cut: (cuts[cut], cut == 1, not cut.poles), default=ONE)
