"""The IBP route: a diagram as an Euler integral, reduced by partial fractions and IBP alone."""
