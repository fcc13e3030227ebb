"""The exceptions that qroute adds to Python's and networkx's own."""

import networkx as nx


class NetworkError(ValueError):
    """A file cannot be read as a network."""


class NoPathError(nx.NetworkXNoPath):
    """No route joins the two sites, or none reaches the fidelity asked for."""


class NoPathFoundError(NoPathError):
    """A search found none before its budget ended, or has no way to prove that there is none."""


class UnknownPairsWarning(UserWarning):
    """A table lacks `pairs`, though they may have a route."""

    pairs: frozenset[tuple[object, object]] = frozenset()


class UnfinishedWarning(UserWarning):
    """A frontier may lack points, even if all that it has are optimal."""
