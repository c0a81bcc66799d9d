import networkx

from engine.pushdown.components import components


def test_components_are_those_of_networkx_and_come_after_what_they_reach():
    for seed in range(300):
        graph = networkx.gnm_random_graph(seed % 25, seed % 47, seed, directed=True)
        graph.add_edges_from((node, node) for node in list(graph)[::5])
        found = list(components([list(graph[node]) for node in graph]))
        assert sorted(map(sorted, found)) == sorted(
            map(sorted, networkx.strongly_connected_components(graph))
        )
        rank = {node: number for number, component in enumerate(found) for node in component}
        assert all(rank[source] >= rank[target] for source, target in graph.edges)
