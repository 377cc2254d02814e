"""Expressions as text: the one grammar that reads them, and the printers of other languages."""
