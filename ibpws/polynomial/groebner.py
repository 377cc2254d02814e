"""The number of solutions of polynomial equations modulo a prime, by Buchberger's algorithm.

Pairs are taken by their sugar (Giovini et al., ISSAC 1991), and pruned by the criteria of Gebauer and Moeller
(J. Symbolic Comput. 6, 1988). FLINT's own Buchberger works over the integers only.
"""

from collections.abc import Iterable, Sequence
from operator import le, sub

from flint import nmod_mpoly

Monomial = tuple[int, ...]


def solution_count(equations: Sequence[nmod_mpoly]) -> int:
    """Return the number of common zeros, with multiplicity. There must be finitely many."""
    basis = _Basis()
    for equation in sorted(equations, key=lambda f: f.total_degree()):
        basis.insert(equation, equation.total_degree())
    basis.complete()
    leads, size = [basis.leads[k] for k in basis.active], equations[0].context().nvars()
    if not all(any(sum(lead) == lead[i] for lead in leads) for i in range(size)):
        raise ZeroDivisionError("the solutions are not isolated")
    count, level = 0, {(0,) * size}
    while level := {m for m in level if not any(divides(lead, m) for lead in leads)}:
        count += len(level)
        level = {(*m[:i], m[i] + 1, *m[i + 1 :]) for m in level for i in range(size)}
    return count


def divides(first: Iterable[int], second: Iterable[int]) -> bool:
    """Say whether one monomial divides another."""
    return all(map(le, first, second))


class _Basis:
    def __init__(self) -> None:
        self.polynomials: list[nmod_mpoly] = []
        self.leads: list[Monomial] = []
        self.excess: list[int] = []  # The sugar, less the degree.
        self.active: list[int] = []
        self.pairs: list[tuple[int, int, Monomial, int, int]] = []

    def complete(self) -> None:
        while self.pairs:
            sugar, _, common, *pair = self.pairs.pop()
            home = self.polynomials[0].context()
            first, second = (self.polynomials[k] * home.term(1, tuple(map(sub, common, self.leads[k]))) for k in pair)
            self.insert(first - second, sugar)

    def insert(self, f: nmod_mpoly, sugar: int) -> None:
        f = self._remainder(f)
        if f.is_zero():
            return
        lead = tuple(map(int, f.monomial(0)))
        self.polynomials.append(f * (1 / f.leading_coefficient()))
        self.leads.append(lead)
        self.excess.append(max(0, sugar - sum(lead)))
        self._update_pairs(len(self.leads) - 1)
        self.active = [k for k in self.active if not divides(lead, self.leads[k])] + [len(self.leads) - 1]

    def _remainder(self, f: nmod_mpoly) -> nmod_mpoly:
        """Divide by each polynomial in turn, which leaves the loop over terms to FLINT, until nothing changes."""
        divisors = [self.polynomials[k] for k in sorted(self.active, key=lambda k: -sum(self.leads[k]))]
        before = None
        while not f.is_zero() and (before is None or f != before):
            before = f
            for divisor in divisors:
                f = f % divisor
        return f

    def _update_pairs(self, new: int) -> None:
        leads, lead = self.leads, self.leads[new]
        common = [tuple(map(max, other, lead)) for other in leads]
        self.pairs = [
            pair for pair in self.pairs if not divides(lead, pair[2]) or pair[2] in (common[pair[3]], common[pair[4]])
        ]
        kept: list[Monomial] = []
        coprime = {k: sum(common[k]) == sum(lead) + sum(leads[k]) for k in self.active}
        for k in sorted(self.active, key=lambda k: (sum(common[k]), not coprime[k])):
            if not any(divides(other, common[k]) for other in kept):
                kept.append(common[k])
                if not coprime[k]:
                    degree = sum(common[k])
                    self.pairs.append((degree + max(self.excess[k], self.excess[new]), degree, common[k], k, new))
        self.pairs.sort(reverse=True)
