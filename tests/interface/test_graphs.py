"""Diagrams from networkx and NumPy, and sound speeds."""

import networkx as nx
import numpy
import pytest

import ibpws


@pytest.mark.parametrize(
    "nodes", [[-1, 0, 1], [-10, -2, 3], [0.25, 0.5, 10], [(-1, 0), (0, -2), (0, 1)], ["v2", "v10", "w"]]
)
def test_nodes_are_taken_in_sorted_order(nodes):
    graph = nx.path_graph(reversed(nodes))
    nx.set_node_attributes(graph, dict(zip(nodes, "abc", strict=True)), "energy")
    assert [str(vertex.energy) for vertex in ibpws.load(graph).vertices] == ["a", "b", "c"]


def test_numpy_integers_count_as_integers():
    graph = nx.from_edgelist(numpy.array([[0, 1]]))
    graph.nodes[0]["legs"] = numpy.int64(2)
    expected = ibpws.Diagram(2, [[1, 2]], [1, 1])
    assert ibpws.load(graph) == expected
    assert ibpws.Diagram(numpy.int32(2), numpy.array([[1, 2]]), numpy.array([1, 1])) == expected


@pytest.mark.parametrize("legs", [-1, 1.5, "two", [1, 2], None])
def test_legs_that_are_no_count_are_named(legs):
    graph = nx.path_graph(2)
    graph.nodes[1]["legs"] = legs
    with pytest.raises(ibpws.IbpwsError, match="legs of node 1"):
        ibpws.load(graph)


def test_a_speed_changes_no_matrix_and_must_be_positive():
    slow = ibpws.Diagram(legs=[{"vertex": 1, "energy": "k", "speed": "cs"}])
    plain = ibpws.Diagram(legs=[{"vertex": 1, "energy": "k"}])
    assert ibpws.connection(slow, at="cs=1/10") == ibpws.connection(slow) == ibpws.connection(plain)
    assert ibpws.derive(slow).passed
    for speed in ("0", "-1", "I"):
        with pytest.raises(ibpws.IbpwsError, match="speed of line k must be positive"):
            slow.at({"cs": speed})
