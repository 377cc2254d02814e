"""A small model of a page, and its rendering as text, LaTeX and HTML."""
