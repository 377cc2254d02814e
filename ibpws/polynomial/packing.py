"""Many polynomials on the same monomials, built together. python-flint is slow to read a term, and quick to divide."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx

from ibpws.polynomial.groebner import Monomial

_TOGETHER = 24


class Numerator(NamedTuple):
    """The `numbers` of a polynomial's monomials, and their coefficients over a common denominator."""

    numbers: np.ndarray
    coefficients: list[int]
    denominator: int


def built(given: Sequence[Numerator], monomials: Sequence[Monomial], home: fmpq_mpoly_ctx) -> Iterator[fmpq_mpoly]:
    """Yield the polynomials. Their coefficients are read as the digits of one polynomial's, in a large base.

    Half the base is added to each digit, which makes it positive. The last digit is 1, to take that off again.
    """
    integers = fmpz_mpoly_ctx.from_context(home)
    for group in (given[start : start + _TOGETHER] for start in range(0, len(given), _TOGETHER)):
        bits = 2 + max(max(max(each.coefficients), -min(each.coefficients)) for each in group).bit_length()
        shifts, half = range(bits, bits * (len(group) + 1), bits), 1 << bits - 1
        used = np.concatenate([each.numbers for each in group]).tolist()
        packed = dict.fromkeys(used, 1 + sum(half << shift for shift in shifts))
        for shift, (numbers, coefficients, _) in zip(shifts, group, strict=True):
            for number, coefficient in zip(numbers.tolist(), coefficients, strict=True):
                packed[number] += coefficient << shift
        base = integers.constant(1 << bits)
        rest, ones = divmod(integers.from_dict({monomials[number]: c for number, c in packed.items()}), base)
        offset = ones * half
        for each in group:
            rest, digits = divmod(rest, base)
            yield fmpq_mpoly(digits - offset, home) / each.denominator
