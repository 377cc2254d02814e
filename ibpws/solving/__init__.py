"""Solving what the routes derive: continuation and transport of values."""
