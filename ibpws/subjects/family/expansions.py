"""What the series of a family's masters, and of an integrand's integral, are made from."""

from collections.abc import Iterable
from fractions import Fraction

from ibpws.algebra.balls import Estimate
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ONE, ZERO, Rational, constant, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.derivative import derivative
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Reducer
from ibpws.errors import PoleError
from ibpws.families.divergence import merged_poles, summed_at
from ibpws.families.regulation import regulated
from ibpws.physics.request import TotalRequest
from ibpws.solving.exact_series import ClosedForms
from ibpws.solving.local_series import REGULATOR, LocalSystem
from ibpws.solving.orthant import on_frames
from ibpws.solving.regions.integrals import integrals
from ibpws.subjects.family.closed_forms import closed_forms
from ibpws.subjects.family.numbers import FamilyNumbers
from ibpws.subjects.family.setting import FamilySetting


class FamilyExpansions:
    """Implements `Expansions`."""

    observable = "integral"

    def __init__(self, setting: FamilySetting, request: TotalRequest) -> None:
        self.numbers = numbers = FamilyNumbers(setting, request)
        self.basis = numbers.basis
        self._family, self._values = numbers.family, numbers.setting.values

    def closed_forms(self, variable: str, words: float) -> ClosedForms:
        numbers = self.numbers
        defined = {k: terms for k, terms in enumerate(numbers.masters + numbers.totals) if self._is_defined(terms)}
        return closed_forms(numbers.pointwise, numbers.values({}), defined, variable, words)

    def local_systems(self, variable: str) -> list[LocalSystem]:
        """Return the dlog forms that the integrands lead to, with the kinematics put in first if they are real."""
        path = {name: self._values(symbol(name)) for name in self._family.kinematics}
        early, late = (path, {}) if all(value.is_real for value in path.values()) else ({}, path)
        extra = fresh_name("step", (*path, *self._family.parameters, *self._family.variables, variable))
        family = regulated(self._family.specialised(Substitution(early), None), extra).family
        parameters = {name: self._values(symbol(name)) for name in self._family.parameters} | {extra: ZERO}
        # No small multiples of these steps add up to 0.
        moved = {name: x + symbol(REGULATOR) / (10 * k + 11) for k, (name, x) in enumerate(parameters.items())}
        put, reducer = Substitution(late | moved), Reducer(family.twist, thorough=True)
        vectors = {
            k: on_frames(reducer, decompose(reducer.arrangement, summed_at(terms, Substitution(early))))
            for k, terms in enumerate(self.numbers.masters + self.numbers.totals)
            if self._is_defined(terms)
        }
        frames, connection = _closure(reducer, (frame for vector in vectors.values() for frame in vector), put)
        outputs = Matrix({k: {frames.index(frame): c for frame, c in vector.items()} for k, vector in vectors.items()})
        forms = [[reducer.arrangement.function(frame)] for frame in frames]

        def values(x: Fraction, order: int, digits: int) -> dict[int, Estimate]:
            here = Substitution({variable: constant(x)})
            point = {name: here(put(symbol(name))) for name in family.kinematics + family.parameters}
            found = integrals(family, point, forms, digits, REGULATOR, order)
            if poles := [integral.pole for integral in found if integral.pole]:
                raise PoleError(f"An integral that the differential equation needs {poles[0]}.")
            columns = {n: [integral.coefficients[n] for integral in found] for n in found[0].coefficients}
            return {n: Estimate([x.value for x in row], [x.error for x in row]) for n, row in columns.items()}

        return [LocalSystem(len(frames), connection, outputs.map(put), values)] if frames else []

    def _is_defined(self, terms: list[Rational]) -> bool:
        """Say whether an integrand has no pole at the kinematics. If it has, its integral has no values either."""
        path = Substitution({name: self._values(symbol(name)) for name in self._family.kinematics})
        return all(path(pole) for term in merged_poles(terms, path) for pole in term.poles)


def _closure(reducer: Reducer, seeds: Iterable[int], put: Substitution) -> tuple[list[int], DlogMatrix]:
    """Return the frames that some frames lead to, and their connection at some values.

    They are not reduced by IBP, so that the connection stays a polynomial in the exponents.
    """
    frames, entries = list(dict.fromkeys(seeds)), []
    for i, frame in enumerate(frames):
        for letter, residue in derivative(reducer, {frame: ONE}, {}).items():
            frames += [other for other in residue if other not in frames]
            entries += [(put(letter), i, frames.index(other), put(c)) for other, c in residue.items() if put(letter)]
    return frames, DlogMatrix.from_terms(entries)
