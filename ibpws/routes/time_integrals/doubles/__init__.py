"""The time integrals at many points at once, in double precision. Only this folder of the route uses NumPy."""
