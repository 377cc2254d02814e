"""Wavefunction coefficients from seeds: massless lines, derivative couplings, poles and operators."""
