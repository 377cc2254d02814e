"""Users' own Euler integrals: their systems of masters, reductions, proofs and derivations."""
