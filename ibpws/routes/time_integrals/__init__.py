"""The time integrals as numbers: the third route, from Bessel functions alone."""
