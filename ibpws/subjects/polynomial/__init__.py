"""A family whose twist holds a polynomial, as a subject."""
