"""Expressions and pages, read and written."""
