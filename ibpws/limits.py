"""Limits on input, far above real use, so that a slip is refused at once instead of running for ever."""

FILE_BYTES = 64 * 2**20
NESTING = 100
POWER = 1000
SHIFT = 1000
VERTICES = 200
MASTERS = 100_000
