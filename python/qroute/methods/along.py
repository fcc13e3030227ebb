"""The value of a path of sites over its best links, as one query however many there are."""

import math

from qroute import _core
from qroute.methods.exact import solve
from qroute.oracle import Oracle
from qroute.search.inputs import Path
from qroute.search.parallel import MOST_WAYS
from qroute.search.state import Search


def value_along(search: Search, path: Path) -> float:
    """A whole route is offered to the incumbent."""
    if not search.graph.has_parallel_links or not search.fits(path):
        return search.score_over(path, ())[0]
    incumbent, oracle = search.incumbent, search.oracle
    choices = search.graph.choices(path, search.inputs.links.attenuation)
    if (ways := math.prod(map(len, choices))) == 1:
        return search.score_over(path, ())[0]
    incumbent.check_time()
    incumbent.charge()
    search.incumbent = trials = _core.Incumbent(
        max_queries=None, seconds=search.limit.left, threshold=0.0, first_suffices=False
    )
    try:
        if ways > MOST_WAYS and isinstance(oracle, Oracle) and oracle._is_bounded:
            ends = path[0], path[-1]
            solve(search.problem_for(oracle, search.graph.along(path), ends), trials)
            value, links = trials.value, trials.links
        else:
            value, links = search.score(path), list(search.links_along(path))
    finally:
        search.incumbent = incumbent
    if path[-1] == search.target:
        incumbent.offer(value, path, links)
    return value
