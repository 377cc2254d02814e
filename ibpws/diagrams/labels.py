"""The labels of a diagram's master integrals, in the paper's Kronecker order.

A label has one slot for each line. A leg's slot is + or -. An edge's is ++, +-, -+ or --, the first sign at
the lower-numbered vertex, or J if it is collapsed. The J edges merge vertices into clusters. An ordered edge
with both ends in one cluster is taken at equal times, where -+ equals +- and is left out.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from ibpws.diagrams.parts import Line

Label = tuple[str, ...]
COLLAPSED = "J"
SIGN = {"+": 1, "-": -1}
_SLOT_ORDER = {slot: k for k, slot in enumerate(("+", "-", "++", "+-", "-+", "--", COLLAPSED))}


def collapsed_lines(label: Label) -> frozenset[int]:
    """Return the positions of the J slots."""
    return frozenset(k for k, slot in enumerate(label) if slot == COLLAPSED)


def clusters(vertex_count: int, lines: Sequence[Line], collapsed: Iterable[int]) -> tuple[int, ...]:
    """Return, for each vertex, the lowest vertex of its cluster."""
    root = list(range(vertex_count))
    for k in collapsed:
        low, high = sorted(root[end] for end in lines[k].ends)
        root = [low if r == high else r for r in root]
    return tuple(root)


def is_self_loop(line: Line, root: Sequence[int]) -> bool:
    """Say whether an ordered edge has both ends in one cluster."""
    return line.ordered and root[line.ends[0]] == root[line.ends[1]]


def bundles(lines: Sequence[Line], root: Sequence[int]) -> dict[tuple[int, int], list[int]]:
    """Return the ordered edges between each pair of different clusters."""
    result: dict[tuple[int, int], list[int]] = {}
    for k, line in enumerate(lines):
        if line.ordered and not is_self_loop(line, root):
            low, high = sorted(root[end] for end in line.ends)
            result.setdefault((low, high), []).append(k)
    return result


def odd_subsets(bundle: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Yield the sets of edges of a bundle that can collapse together: those of odd size."""
    for size in range(1, len(bundle) + 1, 2):
        yield from itertools.combinations(bundle, size)


def sectors(vertex_count: int, lines: Sequence[Line]) -> Iterator[list[tuple[str, ...]]]:
    """Yield, for each possible set of collapsed edges, the slots open to each line."""
    queue: list[frozenset[int]] = [frozenset()]
    seen = set(queue)
    for collapsed in queue:
        root = clusters(vertex_count, lines, collapsed)
        yield [(COLLAPSED,) if k in collapsed else _open_slots(line, root) for k, line in enumerate(lines)]
        for bundle in bundles(lines, root).values():
            for larger in map(collapsed.union, odd_subsets(bundle)):
                if larger not in seen:
                    seen.add(larger)
                    queue.append(larger)


def count_exceeds(vertex_count: int, lines: Sequence[Line], limit: int) -> bool:
    """Say whether there are more than `limit` masters, without listing them."""
    if 2 ** len(lines) > limit:
        return True
    sizes = (math.prod(map(len, sector)) for sector in sectors(vertex_count, lines))
    return any(count > limit for count in itertools.accumulate(sizes))


def master_labels(vertex_count: int, lines: Sequence[Line]) -> tuple[Label, ...]:
    """Return every label. A tree with N massive legs and L edges has 2^N 5^L."""
    labels = (label for sector in sectors(vertex_count, lines) for label in itertools.product(*sector))
    return tuple(sorted(labels, key=lambda label: [_SLOT_ORDER[slot] for slot in label]))


def multiplicities(vertex_count: int, lines: Sequence[Line], labels: Iterable[Label]) -> list[int]:
    """Return how often each master enters the diagram: a collapsed one never, and a tadpole's +- twice."""
    tadpoles = [k for k, line in enumerate(lines) if is_self_loop(line, range(vertex_count))]
    return [0 if COLLAPSED in label else 2 ** sum(label[k] == "+-" for k in tadpoles) for label in labels]


def _open_slots(line: Line, root: Sequence[int]) -> tuple[str, ...]:
    if len(line.ends) == 1:
        return ("+", "-")
    return ("++", "+-", "--") if is_self_loop(line, root) else ("++", "+-", "-+", "--")
