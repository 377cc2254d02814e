"""The identities behind a result, as a derivation to read."""

from collections.abc import Sequence
from dataclasses import dataclass

from ibpws.algebra import tree
from ibpws.algebra.tree import Node
from ibpws.formats.documents.blocks import Block, Formula, Heading, Paragraph
from ibpws.results.result import short_names


@dataclass(frozen=True)
class Identity:
    """left = right between integrands, where nabla(v, x) is the total derivative (d/dx)(u v) / u."""

    kind: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Passage:
    """The reduction of one integrand: the identities first used for it, and its (master, coefficient) pairs."""

    goal: str
    integrand: Node
    identities: tuple[Identity, ...]
    result: tuple[tuple[int, Node], ...]


@dataclass(frozen=True)
class Steps:
    """A derivation for the twist u. `conclusion` says how the passages make up the result."""

    twist: Node
    passages: tuple[Passage, ...]
    conclusion: str


def combination(terms: Sequence[tuple[int, Node]], basis: Sequence[str]) -> Node:
    """Return the sum of coefficient * I[master]."""
    names = short_names(basis)
    return tree.add(tree.times(coefficient, tree.Indexed("I", names[k])) for k, coefficient in terms)


def step_blocks(steps: Steps | None, basis: Sequence[str]) -> list[Block]:
    if steps is None:
        return []
    blocks: list[Block] = [
        Heading("Derivation"),
        Paragraph(
            "Each line is an identity between integrands, to be multiplied by the twist u and integrated. "
            "nabla(v, x) is the total derivative (d/dx)(u v)/u, whose integral is zero by Stokes' theorem. "
            "An identity is listed once, where it is first used."
        ),
        Formula(tree.Name("u"), steps.twist),
    ]
    for passage in steps.passages:
        blocks += [Heading(passage.goal), Formula("integrand", passage.integrand)]
        blocks += [Formula(step.left, step.right, step.kind.capitalize()) for step in passage.identities]
        blocks.append(Formula("integral", combination(passage.result, basis), "Hence"))
    return [*blocks, Paragraph(steps.conclusion), Heading("Result")]
