"""What the polynomial engine takes on. docs/polynomials.md states these."""

VARIABLES = 7
DEGREE = 12
"""Of the product of the twist's factors that are not linear."""
CRITICAL_POINTS = 400
"""Bezout's bound on the critical points of that product, which sets the cost of the rank."""
FIELD_TERMS = 5000
"""Unknown coefficients of a tangent field. Fields of a degree that has more are not looked for."""
MASTERS = 1000
SECTORS = 2000
POWER = 100
"""Of an integrand's numerator, and of its poles together."""
SEEDS = 100_000
"""Equations, each a seed times a vector field."""
RESULT_DEGREE = 2000
"""Of a result's numerator and denominator together."""
SAMPLES = 300_000
"""Points for each prime."""
SAMPLED_VALUES = 50_000_000
"""Points times distinct entries, which must fit in memory."""
PRIMES = 200
