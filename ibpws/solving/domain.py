"""The real values of the kinematic symbols on which an exact expression holds, and what their signs simplify."""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from math import factorial

from flint import fmpz

from ibpws.algebra.combination import Combination
from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.placeholders import UNIT, complex_parts, concrete
from ibpws.algebra.polylogs import Polylog, Word, function, number, shuffle, zeta
from ibpws.algebra.rational import ONE, ZERO, I, Rational, constant
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError
from ibpws.solving.zeta_values import zeta_value

GENERIC = constant(Fraction(37, 1009))
"""A value of the regulator at which no sum of exponents that moves with it is an integer."""
_SAMPLES = 60
_TRIAL_PRIMES = 1000


class NoExactForm(InputError):
    """An expansion has no expression in multiple polylogarithms here. Its argument is the reason."""

    def __str__(self) -> str:
        return f"There is no exact form, as {self.args[0]}."


class Domain:
    """The kinematics at which some polynomials have the signs that they have at one sample point."""

    def __init__(self, sample: dict[str, Rational]) -> None:
        self.sample = Substitution(sample)
        self._required: dict[Rational, int] = {}
        self._known: dict[Rational, int] = {}
        self.goncharov = cache(self._goncharov)

    @property
    def conditions(self) -> list[Rational]:
        """The polynomials that are positive on the domain."""
        return [factor * self._required[factor] for factor in sorted(self._required, key=polynomial_order)]

    def point(self, names: Iterable[str]) -> dict[str, Rational]:
        """Return values of some symbols: the sample's for the kinematics, and seeded ones for the others."""
        drawn = {name: constant(Fraction(random.Random(name).randrange(10**5, 10**6), 10**6 + 3)) for name in names}
        return {name: self.sample.values.get(name, value) for name, value in drawn.items()}

    def require(self, value: Rational) -> int:
        """Return the sign of a function at the sample, and shrink the domain to where its factors keep theirs."""
        for factor in value.factor()[1]:
            image = self.sample(factor).as_fraction()
            if not image:
                raise NoExactForm(f"the sign of {factor} is not known")
            self._known[factor] = self._required[factor] = 1 if image > 0 else -1
        return self.sign(value) or 0

    def sign(self, value: Rational) -> int | None:
        """Return the sign that a function is known to have on the whole domain."""
        content, powers = value.factor()
        if not self._known.keys() >= powers.keys():
            return None
        negatives = sum(power for factor, power in powers.items() if self._known[factor] < 0)
        return (-1) ** (negatives % 2) * (1 if (content.as_fraction() or 0) > 0 else -1) if value else 0

    def note_sum(self, terms: Sequence[Rational]) -> None:
        """Learn the sign of a sum, if its terms share one."""
        signs = set(map(self.sign, terms)) - {0}
        powers = sum(terms, ZERO).factor()[1]
        if signs in ({1}, {-1}):  # The sum has no zero and no pole, so neither has any factor of it.
            self._known |= {x: 1 if (self.sample(x).as_fraction() or 0) > 0 else -1 for x in powers}

    def exceptions(self, values: Iterable[Polylog]) -> list[Rational]:
        """Return the polynomials at whose zeros in the domain single terms of some expressions may be singular."""
        values, found = list(values), set[Rational]()
        for coefficient in {c for value in values for c in value.terms.values()}:
            found |= set(coefficient.poles)
        atoms = set().union(*(key for value in values for key in value.terms))
        found.update(*(atom.arguments[0].factor()[1] for atom in atoms if atom.name == "log"))
        for zero in (letter - end for letter in set().union(*(atom.word for atom in atoms)) for end in (0, 1)):
            found |= {factor for factor, power in zero.factor()[1].items() if power > 0}
        names = set(self.sample.values)
        moving = {concrete(x) for x in found if x.symbols & names}
        return sorted((x for x in moving if not any(map(self.sign, complex_parts(x)))), key=polynomial_order)

    def log(self, value: Rational) -> Polylog:
        """Return the principal logarithm, split into those of primes and of factors that are known to be positive."""
        content, powers = value.factor()
        positive = [(factor * self._known[factor], n) for factor, n in powers.items() if factor in self._known]
        size = abs(content.as_fraction() or Fraction(1))
        for integer, sign in ((size.numerator, 1), (size.denominator, -1)):
            positive += [(constant(p), sign * n) for p, n in fmpz(integer).factor(trial_limit=_TRIAL_PRIMES)]
        for base, power in positive:
            value /= base**power
        turns = {ONE: ZERO, -ONE: I, I: I / 2, -I: -I / 2}
        rest = function("pi") * turns[value] if value in turns else self._complex_log(value)
        return rest + Combination.total((power, function("log", base)) for base, power in positive)

    def _complex_log(self, value: Rational) -> Polylog:
        """Split a logarithm into those of its complex factors, if their quadrants fix the branch."""
        content, powers = value.factor()
        low = high = 2 * (content == -1)
        for factor, power in powers.items():
            real, imaginary = map(self.sign, complex_parts(concrete(factor)))
            if not (factor.symbols >= UNIT.symbols and (imaginary or real == 1)):
                return function("log", value)
            # The argument lies between these numbers of right angles.
            ends = (imaginary * (real == -1), imaginary * (2 - (real == 1))) if imaginary else (-1, 1)
            low, high = low + min(power * end for end in ends), high + max(power * end for end in ends)
        turns = (low + 2) // 4
        if high > 4 * turns + 2 or content not in (1, -1):
            return function("log", value)
        logarithms = Combination.total((power, function("log", factor)) for factor, power in powers.items())
        return logarithms + function("pi") * (I * ((content == -1) - 2 * turns))

    def _goncharov(self, word: Word) -> Polylog:
        """Return G(word; 1) in the simplest functions that hold on the whole domain.

        A word that starts with 1 or ends with 0 is written by its shuffle products, with G(1; 1) = G(0; 1) = 0.
        """
        if not word:
            return number(ONE)
        for end, step in ((ONE, 1), (ZERO, -1)):
            if word[::step][0] == end:
                run = tuple(itertools.takewhile(end.__eq__, word[::step]))
                rest, sign = word[::step][len(run) :], (-1) ** len(run)
                others = shuffle(run, rest[1:]).items() if rest else ()
                return Combination.total((sign * n, self.goncharov((rest[0], *x)[::step])) for x, n in others)
        if {ZERO, ONE}.issuperset(word):
            return zeta_value(tuple(int(letter == 1) for letter in word))
        if len(set(word)) == 1:
            return self.log(1 - 1 / word[0]) ** len(word) * Fraction(1, factorial(len(word)))
        if not any(word[:-1]):
            return -_polylog(len(word), 1 / word[-1])
        return (self._dilogarithms(*word) if len(word) == 2 else None) or function("G", *word, ONE)

    def _dilogarithms(self, a: Rational, b: Rational) -> Polylog | None:
        """Return G(a, b; 1) if one of the letters is known to be real and off the path, or b is 1."""
        s, t = 1 / a, 1 / b
        is_first_off, is_last_off = (self.sign(1 - x) == 1 for x in (s, t))
        if t == 1 or (is_first_off and is_last_off):
            # Zagier, "The dilogarithm function" (2007), II.2, with Landen's identity.
            return _polylog(2, (t - s) / (1 - s)) + _polylog(2, s) - _polylog(2, t) + self.goncharov((a, a))
        logarithms = self.goncharov((a,)) * self.goncharov((b,))
        if is_last_off:
            # Landen's identity once more. Every cut is then at s > 1, and the principal values are those below it.
            return _polylog(2, s) + _polylog(2, t / (t - 1)) - _polylog(2, (s - t) / (1 - t)) + logarithms
        return logarithms - self.goncharov((b, a)) if is_first_off else None


def _polylog(weight: int, argument: Rational) -> Polylog:
    if argument in (1, -1):
        return zeta(weight) * (1 if argument == 1 else Fraction(2, 2**weight) - 1)
    if weight == 2 and 2 * argument == 1:
        return (zeta(2) - function("log", constant(2)) ** 2) * Fraction(1, 2)
    return function("polylog", constant(weight), argument)


def sample_domains(names: Sequence[str]) -> Iterator[Domain]:
    """Yield domains about seeded points: first with small positive values, then with any."""
    draw = random.Random(0)
    for k in range(_SAMPLES if names else 1):
        scales = [1] if k < 2 else [1, 30] if k < _SAMPLES / 4 else [1, 30, -1, -30]
        sizes = (Fraction(draw.randrange(10**5, 10**6), 10**6 * len(names) + 3) for _ in names)
        yield Domain({name: constant(size * draw.choice(scales)) for name, size in zip(names, sizes, strict=True)})
