"""What the nested integrals need of their numbers and functions, be they balls at one point or arrays at many."""

from collections.abc import Iterable
from typing import Any, Protocol, Self, TypeVar

from ibpws.algebra.balls import Ball
from ibpws.algebra.rational import Rational


class Number(Protocol):
    def __mul__(self, other: Self, /) -> Self: ...


N = TypeVar("N", bound=Number)


class Arithmetic(Protocol[N]):
    def jet(self, value: Rational, /) -> N: ...

    def power(self, logarithm: Ball, exponent: Rational, /) -> N: ...

    def sum(self, terms: Iterable[N], /) -> N: ...


class TimeFunction(Protocol):
    """A function of time, whose numbers are those of its `Arithmetic`."""

    def __add__(self, other: Self, /) -> Self: ...

    def __mul__(self, other: Self, /) -> Self: ...

    def scaled(self, factor: Any, power: int = 0, /) -> Self:
        """Multiply by a number and by a power of t."""

    def running(self) -> Self:
        """Integrate in log t from t = 0, by analytic continuation."""

    def total(self) -> Any:
        """Integrate in log t over all times."""


F = TypeVar("F", bound=TimeFunction)
F_co = TypeVar("F_co", bound=TimeFunction, covariant=True)


class Elementary(Protocol[F_co]):
    def vertex(self, arithmetic: Any, alpha: Rational, energy: Rational, /) -> F_co: ...

    def bessel(self, arithmetic: Any, grows: bool, energy: Rational, order: Rational, /) -> F_co: ...
