"""Many small commands in one process. Its peak memory is the figure: every command has symbols or values of its own."""

import random
from collections.abc import Callable
from functools import partial
from typing import Any

from harness import Workload

import ibpws


def diagram_command(draw: random.Random, tag: int) -> Callable[[], Any]:
    """Return a command on a random diagram of up to three lines, which may form a loop."""
    count = draw.randint(1, 3)
    ends = [[draw.randint(1, v - 1), v] for v in range(2, count + 1)] + [[1, 2]] * (count == 2 and draw.random() < 0.2)
    lines = [
        {"energy": f"k{tag}n{k}", "xi": f"xi{tag}n{k}"} for k in range(draw.randint(max(1, len(ends)), 3 - count // 3))
    ]
    diagram = ibpws.Diagram(
        [{"energy": f"X{tag}n{v}", "alpha": f"alpha{tag}n{v}"} for v in range(count)],
        [line | {"ends": pair} for line, pair in zip(lines, ends, strict=False)],
        [line | {"vertex": draw.randint(1, count)} for line in lines[len(ends) :]],
    )
    at = {lines[0]["xi"]: fraction(draw)} if draw.random() < 0.5 else {}
    commands = [
        partial(ibpws.connection, diagram, at=at),
        partial(ibpws.info, diagram),
        partial(ibpws.shift, diagram, vertex=1, by=-1, at=at),
        partial(ibpws.shift, diagram, line=lines[0]["energy"], with_alpha=True, at=at),
    ]
    return draw.choice(commands + [partial(ibpws.derive, diagram)] * (len(diagram.basis) <= 10))


def family_command(draw: random.Random, tag: int) -> Callable[[], Any]:
    """Return a command on a random arrangement of four hyperplanes in one or two variables."""
    t, s, z, a, b, c = (f"{name}{tag}" for name in "tszabc")
    variables = draw.choice([[t], [t, s]])
    far = f"{t} + {draw.randint(2, 99)}" if len(variables) == 1 else s
    moving = f"1 - {z}*{t}" + f" - {draw.randint(2, 9)}*{s}" * (len(variables) == 2)
    family = ibpws.Family(variables, {t: a, f"1 - {t}": b, moving: c, far: fraction(draw)})
    at = {z: fraction(draw)} if draw.random() < 0.5 else {}
    integrand = f"{t}^{draw.randint(0, 3)}/({moving})^{draw.randint(1, 3)}"
    return draw.choice(
        [
            partial(ibpws.connection, family),
            partial(ibpws.reduce, family, integrand, at=at),
            partial(ibpws.shift, family, exponent=a, by=draw.choice([-2, -1, 1, 2]), at=at),
            partial(ibpws.derive, family),
        ]
    )


def fraction(draw: random.Random) -> str:
    return f"{draw.randint(1, 1008)}/1009"


def small_commands(count: int) -> None:
    """Run the commands, and write and read back each result."""
    draw = random.Random(0)
    for tag in range(count):
        result = draw.choice([diagram_command, family_command])(draw, tag)()
        str(result)
        ibpws.from_json(result.to_json())


WORKLOADS = {"1,000 small commands": Workload(partial(small_commands, 1000), long=True)}
