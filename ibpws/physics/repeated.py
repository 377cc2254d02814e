"""Closed forms for N repeated shifts of one line, from nu = 1/2.

With p_n(U) = n! P_n^(-alpha, alpha)(U) / (1 + alpha)_n, Appendix E of arXiv:2605.30475 gives the contact as
i^(-N) p_N(X / k), and the exchange's uncollapsed terms as products of two such factors. Its source term is

    F_N = sum over j < N of (-1)^(N - j) (j + 1/2) (U + V) R_j(alpha_1, U) R_j(alpha_2, V)
                            / ((1 + alpha_1 + j)(1 + alpha_2 + j)),

with U = X_1 / Y and V = X_2 / Y. The edge collapses at step j, and R_j carries that term through the remaining steps.
It solves the three-term recurrence of p_n with the values 0 and 2 at n = j and j + 1, so it is a Casoratian of p_n and
the second solution q_n(U) = (-1)^n p_n(-U):

    R_j = (p_N q_j - q_N p_j) (1 + alpha)_(j + 1) / (-alpha)_(j + 1).
"""

import math

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, I, Rational
from ibpws.algebra.tree import Node


def contact_form(n: int, alpha: Rational, u: Rational) -> Node:
    """Return psi(1/2 + n) / psi(1/2) for one leg, with u = X / k."""
    return tree.multiply([factored_tree(I**-n), _p(n, alpha, u)])


def exchange_forms(n: int, alphas: tuple[Rational, Rational], u: Rational, v: Rational) -> list[Node]:
    """Return the coefficients of the masters +-, -+ and J at nu = 1/2 in psi(1/2 + n)."""
    a, b = alphas
    sources = []
    for j in range(n):
        weight = (-1) ** (n - j) * (j + ONE / 2) * (u + v) / ((1 + a + j) * (1 + b + j))
        sources.append(tree.multiply([factored_tree(weight), _carried(n, j, a, u), _carried(n, j, b, v)]))
    return [tree.multiply([_p(n, a, u), _p(n, b, -v)]), tree.multiply([_p(n, a, -u), _p(n, b, v)]), tree.add(sources)]


def _rising(start: Rational, count: int) -> Node:
    return tree.Call("rf", (factored_tree(start), tree.Integer(count)))


def _jacobi(n: int, alpha: Rational, u: Rational) -> Node:
    return tree.Call("jacobi", (tree.Integer(n), *map(factored_tree, (-alpha, alpha, u)))) if n else tree.Integer(1)


def _p(n: int, alpha: Rational, u: Rational) -> Node:
    return tree.multiply([tree.Integer(math.factorial(n)), _jacobi(n, alpha, u)], [_rising(1 + alpha, n)])


def _carried(n: int, j: int, alpha: Rational, u: Rational) -> Node:
    """Return R_j. The second solution has P_n^(alpha, -alpha)(u) = (-1)^n P_n^(-alpha, alpha)(-u)."""
    first, second = (tree.multiply([_jacobi(n, a, u), _jacobi(j, -a, u)]) for a in (alpha, -alpha))
    scale = factored_tree(math.factorial(n) * math.factorial(j) * (1 + alpha + j))
    return tree.multiply(
        [scale, tree.Add((first, tree.Negative(second)))], [_rising(1 + alpha, n), _rising(-alpha, j + 1)]
    )
