"""The two kinds of array that the quadrature runs on: hardware floats, and FLINT's numbers at any precision."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Protocol

import numpy as np
from flint import acb, arb, fmpq, fmpq_mpoly, fmpq_poly

from ibpws.algebra.balls import real_ball

_NEWTON_STEPS = 4


class Arithmetic(Protocol):
    """`resolution` is the least distance from a point, relative to its size, at which a node is still of use."""

    resolution: float

    def array(self, numbers: Iterable[Fraction]) -> np.ndarray: ...

    def roots(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the real and imaginary parts of the roots of each row, whose constant term comes first."""

    def final(self, values: np.ndarray) -> np.ndarray:
        """Return an array in which no more digits will cancel."""

    def unit(self) -> complex | acb:
        """Return the imaginary unit."""

    def pi(self) -> float | arb: ...

    def ball(self, value: object) -> acb: ...


class Floats(Arithmetic):
    """Extended precision for the cells, where the hardware has it, and double precision for the integrand."""

    resolution = 1e3 * float(np.finfo(np.longdouble).eps)

    def array(self, numbers: Iterable[Fraction]) -> np.ndarray:
        return np.array([np.longdouble(float(x)) + float(x - Fraction(float(x))) for x in numbers], np.longdouble)

    def roots(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        roots = _float_roots(coefficients / coefficients[:, -1:])
        return roots.real, roots.imag

    def final(self, values: np.ndarray) -> np.ndarray:
        return values.astype(float)

    def unit(self) -> complex:
        return 1j

    def pi(self) -> float:
        return np.pi

    def ball(self, value: object) -> acb:
        return acb(complex(np.asarray(value)))


class Balls(Arithmetic):
    """Arrays of `arb` at the working precision, which must resolve every node."""

    resolution = 0.0

    def array(self, numbers: Iterable[Fraction]) -> np.ndarray:
        return np.array([real_ball(x).mid() for x in numbers], object)

    def roots(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = [_ball_roots([c.mid() for c in row]) for row in coefficients]
        shape = (len(rows), coefficients.shape[1] - 1)
        real, imaginary = ([getattr(root, part).mid() for row in rows for root in row] for part in ("real", "imag"))
        return np.array(real, object).reshape(shape), np.array(imaginary, object).reshape(shape)

    def final(self, values: np.ndarray) -> np.ndarray:
        return values

    def unit(self) -> acb:
        return acb(0, 1)

    def pi(self) -> arb:
        return arb.pi()

    def ball(self, value: object) -> acb:
        return acb(value).mid()


def _float_roots(monic: np.ndarray) -> np.ndarray:
    """Return the roots of each row. Eigenvalues are in double precision only, so formulas come first."""
    degree = monic.shape[1] - 1
    if degree == 1:
        return -monic[:, :1].astype(np.clongdouble)
    if degree % 2 == 0 and not monic[:, 1::2].any():
        half = np.sqrt(_float_roots(monic[:, ::2]))
        return np.hstack([half, -half])
    if degree == 2:
        constant, half = monic[:, :1], monic[:, 1:2] / 2
        larger = -half - np.copysign(1, half) * np.sqrt((half * half - constant).astype(np.clongdouble))
        return np.hstack([larger, np.where((larger.imag != 0) | (larger == 0), larger.conj(), constant / larger)])
    companion = np.zeros((len(monic), degree, degree)) + np.eye(degree, k=-1)
    companion[:, :, -1] = -np.nan_to_num(monic[:, :-1].astype(float), posinf=0, neginf=0)
    roots = np.linalg.eigvals(companion).astype(np.clongdouble)
    value, slopes = _horner(monic, roots), monic[:, 1:] * np.arange(1, degree + 1)
    for _ in range(_NEWTON_STEPS):
        trial = roots - value / _horner(slopes, roots)
        there = _horner(monic, trial)
        better = abs(there) < abs(value)
        roots, value = np.where(better, trial, roots), np.where(better, there, value)
    return roots


def _horner(coefficients: np.ndarray, points: np.ndarray) -> np.ndarray:
    value = coefficients[:, -1:] + 0 * points
    for k in reversed(range(coefficients.shape[1] - 1)):
        value = value * points + coefficients[:, k : k + 1]
    return value


def _ball_roots(coefficients: list[arb]) -> list[acb]:
    """Return the roots for exact coefficients; the real ones have no imaginary part at all."""
    if len(coefficients) == 2:
        return [acb(-coefficients[0] / coefficients[1])]
    if len(coefficients) == 3:
        constant, half = coefficients[0] / coefficients[2], (coefficients[1] / coefficients[2] / 2).mid()
        larger = (-half - (-1 if half < 0 else 1) * acb((half * half - constant).mid()).sqrt()).mid()
        return [larger, constant / larger if larger.imag == 0 and larger != 0 else larger.conjugate()]
    exact = fmpq_poly([mantissa * fmpq(2) ** exponent for mantissa, exponent in (c.man_exp() for c in coefficients)])
    return [root for root, multiplicity in exact.complex_roots() for _ in range(multiplicity)]


def fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def values_of(f: fmpq_mpoly, coordinates: list[np.ndarray], numbers: np.ndarray) -> np.ndarray:
    """Return a polynomial, with these `numbers` for its coefficients, where its leading variables have coordinates."""
    result = 0
    # Powers are products, since FLINT's power of a ball about 0 is NaN.
    powers = [[np.ones_like(x), x] for x in coordinates]
    for monomial, term in zip(f.monoms(), numbers, strict=True):
        for table, n in zip(powers, map(int, monomial), strict=False):
            while len(table) <= n:
                table.append(table[-1] * table[1])
            term = term * table[n] if n else term
        result = result + term
    return np.asarray(result)
