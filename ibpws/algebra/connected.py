"""The connected parts of a graph. Every command needs them, and importing networkx takes longer than most commands."""

from collections.abc import Iterable


def connected_parts(nodes: Iterable[int], links: Iterable[Iterable[int]]) -> list[frozenset[int]]:
    """Return the parts in the order of their least nodes. A link joins any number of the nodes.

    >>> [sorted(part) for part in connected_parts(range(5), [(3, 1), (0, 4), (2,), (1, 3)])]
    [[0, 4], [1, 3], [2]]
    """
    part_of = {node: frozenset([node]) for node in nodes}
    for link in links:
        if len(parts := {part_of[node] for node in link}) > 1:
            joined = frozenset[int]().union(*parts)
            part_of.update(dict.fromkeys(joined, joined))
    return sorted(set(part_of.values()), key=min)
