"""Adds a new method to the paper's trade-off plot: rank the k shortest paths by their key.

qroute study run examples/plans/own-method.toml -o own.csv --methods examples.own_method:METHODS
qroute study plot own.csv -o own
"""

import networkx as nx


def k_shortest(graph, source, target, score):
    """Yen's algorithm on the squared lengths, which favour even links. The budget sets k."""
    paths = nx.shortest_simple_paths(graph, source, target, lambda a, b, link: link["length"] ** 2)
    for path in paths:
        score(path)


METHODS = {"k-shortest": k_shortest}
