"""The command line: each command calls the Python function of its name."""
