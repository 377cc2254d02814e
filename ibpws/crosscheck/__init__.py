"""Comparisons: one route against another, a claim against a derivation, a proof against its statement."""
