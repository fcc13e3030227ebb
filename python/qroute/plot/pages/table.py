"""The page of a routing table: who can share how much key with whom."""

import sys
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping

from qroute.explain.caveats import overstatements
from qroute.explain.chain import Chain, Chains
from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.plot.pages.page import Page, line, render, require_bokeh
from qroute.plot.pages.scene import Scene
from qroute.plot.style import BLUE
from qroute.report.route import size, verdict
from qroute.search.asked import AS_ASKED, UNKNOWN, AsAsked
from qroute.search.route import Route
from qroute.util import words
from qroute.util.checks import shown
from qroute.util.text import printable

# All the pairs of 200 sites.
MOST_PAIRS = 20_000

_STYLE = line(BLUE, 4)


def table_page(
    graph: AnyGraph,
    routes: Mapping[tuple[Hashable, Hashable], Route],
    oracle: Oracle | None = None,
    *,
    bypass_loss_db: float | AsAsked | None = AS_ASKED,
    weight: Hashable = AS_ASKED,
    note: str = "",
) -> Page:
    """A map on which a click on a site colours the others by the key that they can share with it,
    and a click on a second shows their route.

    `routes` is what `routing_table` returned, for at most 20,000 pairs. A `note` stands under
    the title. The result knows the other arguments; any that are given win.

    >>> import qroute
    >>> graph, oracle = qroute.read_network("examples/ring.gml"), qroute.Oracle(0.99, 1)
    >>> qroute.table_page(graph, qroute.routing_table(graph, oracle)).save("routes.html")
    """
    require_bokeh()
    from qroute.plot.pages.canvas import draw

    if not isinstance(routes, Mapping):
        raise ValueError(f"routes must be what routing_table returns, not {shown(routes)}")
    check_pairs(len(routes), "give routing_table only the pairs from a few sites")
    asked = getattr(next(iter(routes.values()), None), "_asked", UNKNOWN)
    chains = Chains(graph, asked.unless(oracle, bypass_loss_db=bypass_loss_db, weight=weight))
    pairs = [chains.of(route) for route in routes.values()]
    if not chains.network.nodes:
        raise ValueError("the network has no sites to draw")
    scene = Scene(chains, pairs, () if pairs else [0])

    entries = [
        scene.route(chain, "Route")
        | {
            "skr": min(chain.route.skr, sys.float_info.max),
            "words": [
                words.key_rate(chain.route.skr),
                f"{chain.performance.fidelity:.4f}",
                size(chain.route),
                verdict(chain.route),
                *_nesting(chain),
            ],
        }
        for chain in pairs
    ]
    ends = Counter(chain.nodes[end] for chain in pairs for end in (0, -1))
    with_key = sum(chain.route.skr > 0 for chain in pairs)
    return render(
        "table.html",
        f"Key rates among {len(ends):,} sites",
        graph,
        scene,
        draw(scene, rated=ends),
        {"routes": entries, "style": _STYLE},
        sites=sorted((scene.names[site], site) for site in ends),
        opening=_opening(pairs, ends),
        with_key=with_key,
        oracle=chains.oracle,
        warning=overstatements(routes.values()),
        note=note,
    )


def _nesting(chain: Chain) -> list[str]:
    """The repeaters by step, as in "A and C, then B", and the distillation, where they apply."""
    by_step = defaultdict(list)
    for site, step in zip(chain.route.nodes[1:-1], chain.steps() or (), strict=False):
        by_step[step].append(printable(site))
    steps = ", then ".join(words.listed(by_step[step]) for step in sorted(by_step))
    rows, level = [], chain.performance.distillation
    if chain.oracle.nested:
        rows.append(steps or "no swaps")
    if chain.oracle.distillation:
        rows.append(words.distilled(level) if level else "no")
    return rows


def _opening(pairs: list[Chain], ends: Counter[int]) -> list[int]:
    """The longest route with key, from the end that is in more pairs."""
    if not pairs:
        return []
    longest = max(pairs, key=lambda chain: (chain.route.skr > 0, sum(chain.route.lengths)))
    return sorted((longest.nodes[0], longest.nodes[-1]), key=lambda site: -ends[site])


def check_pairs(pairs: int, remedy: str) -> None:
    if pairs > MOST_PAIRS:
        raise ValueError(
            f"a page holds up to {MOST_PAIRS:,} pairs, which is all those of 200 sites, "
            f"and this table has {pairs:,}: {remedy}"
        )
