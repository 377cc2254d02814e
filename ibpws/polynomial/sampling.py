"""Samples of a program's outputs, taken wherever the user wants them run."""

import hashlib
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ibpws.errors import LimitError
from ibpws.parallel.runner import Runner
from ibpws.polynomial import limits
from ibpws.polynomial.arrays import Residues, primes
from ibpws.polynomial.replay import Program


@dataclass(frozen=True)
class Place:
    """Where samples are taken, and the name by which a checkpoint knows their input.

    `effort` bounds the multiplications of each batch of samples, for work that is not worth a wait.
    """

    runner: Runner = Runner()
    identity: str = ""
    effort: float = math.inf


@dataclass(frozen=True)
class _Job:
    program: Program
    columns: list[int]
    identity: str
    stored: bool

    def __str__(self) -> str:
        return self.identity


def _replay(job: _Job, item: tuple[int, Residues | list[list[int]]]) -> Residues | list[list[int]]:
    prime, points = item
    values = job.program.run(np.array(points, np.uint64), prime)[:, job.columns]
    return values.tolist() if job.stored else values


class Sampler:
    """The outputs as functions of `names`, with the program's other symbols `fixed`.

    Its random numbers follow from the seed, so a second run asks for the same samples and finds them in a checkpoint.
    """

    def __init__(self, program: Program, fixed: Mapping[str, int], place: Place, seed: int) -> None:
        self.program, self.fixed, self.place = program, fixed, place
        self.names = sorted(name for name in program.symbols if name not in fixed)
        self._seed, self._draw = seed, random.Random(f"samples {seed}")

    def primes(self) -> Iterator[int]:
        """Yield as many primes as may be used. Those next to 2^31 are avoided, as a user's numbers may hold one."""
        return islice(primes(2**31 - 10**6 * (self._seed + 1)), limits.PRIMES)

    def random(self, prime: int, *shape: int) -> Residues:
        numbers = [self._draw.randrange(1, prime) for _ in range(math.prod(shape))]
        return np.array(numbers, np.uint64).reshape(shape)

    def __call__(self, points: Residues, prime: int, columns: Sequence[int]) -> Residues:
        """Return some outputs at each row of points."""
        check_samples(len(points), len(columns))
        if len(points) * self.program.products > self.place.effort:
            raise LimitError("The samples would take too long.")
        symbols, runner, width = self.program.symbols, self.place.runner, self.program.width
        whole = np.empty((len(points), len(symbols)), np.uint64)
        for k, name in enumerate(symbols):
            whole[:, k] = self.fixed[name] if name in self.fixed else points[:, self.names.index(name)]
        job = _Job(self.program, list(columns), self.place.identity, runner.checkpoint is not None)
        parts = np.array_split(whole, -(-len(points) // width))
        items = [(prime, part.tolist() if job.stored else part) for part in parts]
        title = "samples"
        if job.stored:
            title += " " + hashlib.sha256(f"{self.program.digest} {job.columns}".encode()).hexdigest()[:16]
        return np.concatenate([np.asarray(part, np.uint64) for part in runner.map(_replay, job, items, title)])


def check_samples(points: int, entries: int = 1) -> None:
    if points > limits.SAMPLES:
        excess = f", above the limit of {limits.SAMPLES}"
    elif points * entries > limits.SAMPLED_VALUES:
        excess = f" of each of {entries} entries, above the limit of {limits.SAMPLED_VALUES} values in all"
    else:
        return
    raise LimitError(
        f"The result needs at least {points} samples for each prime{excess}. Give some symbols a value with --at."
    )
