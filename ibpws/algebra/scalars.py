"""The number types that vectors and matrices hold: exact, modular, balls and series."""

from typing import Protocol, Self

from typing_extensions import TypeVar

from ibpws.algebra.rational import Rational


class Scalar(Protocol):
    """What a sparse vector needs of an entry. Zero is false, and entries of another type may multiply it."""

    def __add__(self, other: Self, /) -> Self: ...

    def __neg__(self) -> Self: ...


N = TypeVar("N", bound=Scalar, default=Rational)
"""The type of a matrix's entries; `Matrix` alone means `Matrix[Rational]`."""
M = TypeVar("M", bound=Scalar, default=Rational)
"""A second number type, such as that of the columns on which a matrix acts."""


class FieldElement(Scalar, Protocol):
    """A number type in which a rational function can be evaluated."""

    def __mul__(self, other: Self, /) -> Self: ...

    def __truediv__(self, other: Self, /) -> Self: ...

    def __pow__(self, power: int, /) -> Self: ...


F = TypeVar("F", bound=FieldElement)
