"""A diagram as a subject."""
