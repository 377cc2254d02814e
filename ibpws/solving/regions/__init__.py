"""The integrals of a family over its region, one variable at a time."""
