"""A plain, slow Laporta solver modulo a prime, which shares nothing with ibpws.

An index vector n stands for the integral of u / prod L_a^(n_a). Every seed gets every IBP identity and every linear
relation among the hyperplanes, and the system is eliminated with the most complicated integral first.
"""

import itertools

import sympy

PRIME = 2**31 - 1


def modular(value):
    value = sympy.Rational(value)
    return value.p * pow(value.q, -1, PRIME) % PRIME


class Laporta:
    def __init__(self, rows=(), exponents=(), poles=0, numerators=0):
        """`rows` holds each hyperplane's slopes and then its constant, as numbers."""
        self.solved = {}
        if not rows:
            return
        count, size = len(rows), len(rows[0]) - 1
        relations = sympy.Matrix([*rows, [0] * size + [1]]).T.nullspace()
        relations = [[modular(c) for c in relation] for relation in relations]
        slopes, exponents = [[modular(c) for c in row] for row in rows], [modular(e) for e in exponents]
        for n in sorted(seeds(count, poles + 1, numerators), key=weight):
            for relation in relations:
                self.add({moved(n, a, -1): c for a, c in enumerate(relation)})
            for k in range(size if weight(n)[1] <= poles else 0):
                self.add({moved(n, a, 1): (exponents[a] - n[a]) * slopes[a][k] for a in range(count)})

    def add(self, equation):
        equation = self.reduce(equation)
        if equation:
            top = max(equation, key=weight)
            inverse = pow(equation.pop(top), -1, PRIME)
            self.solved[top] = {n: -c * inverse % PRIME for n, c in equation.items()}

    def reduce(self, combination):
        result = {n: c % PRIME for n, c in combination.items() if c % PRIME}
        while known := [n for n in result if n in self.solved]:
            top = max(known, key=weight)
            factor = result.pop(top)
            for n, c in self.solved[top].items():
                result[n] = (result.get(n, 0) + factor * c) % PRIME
                if not result[n]:
                    del result[n]
        return result


def moved(n, a, step):
    """Position len(n) is the constant 1, which changes nothing."""
    return tuple(x + step * (b == a) for b, x in enumerate(n))


def weight(n):
    return sum(-x for x in n if x < 0), sum(x for x in n if x > 0), n


def seeds(count, poles, numerators):
    def multisets(size):
        return [c for k in range(size + 1) for c in itertools.combinations_with_replacement(range(count), k)]

    pairs = itertools.product(multisets(poles), multisets(numerators))
    return {tuple(below.count(a) - above.count(a) for a in range(count)) for below, above in pairs}
