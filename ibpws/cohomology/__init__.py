"""Twisted cohomology of hyperplane arrangements: partial fractions and IBP, with no physics."""
