"""Why a pair of sites has no key, or too little to use, and what would give it more."""

import math
from collections.abc import Iterator
from dataclasses import replace

from qroute import _core
from qroute.explain.causes import USABLE_SKR, cause_of_little_key
from qroute.explain.remedies import Changes, WhatIf
from qroute.hardware.parameters import HARDWARE, SCALES
from qroute.hardware.protocol import MOST_DISTILLATION
from qroute.hardware.scales import ones_twos_and_fives
from qroute.routing.router import Router
from qroute.search.asked import OWN_OBJECTIVE, Asked
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit
from qroute.util.words import assignments, distilled, duration, key_rate

_MOST_SECONDS = 10.0
_TRIAL_BYPASS_DB = 0.5
_ANY_KEY = math.ulp(0)
_SESSIONS = [
    *(unit * count for unit in (1, 60) for count in (1, 2, 5, 10, 20, 30)),
    *(3600 * hours for hours in (1, 2, 5, 10)),
    *(86_400 * days for days in ones_twos_and_fives(0, 15)),
]
_PLAIN_ROUNDS = {"synchronized": True, "continuous": False, "cutoff": None}
_SWAP_ASAP = _PLAIN_ROUNDS | {"nested": False, "distillation": 0}
_NESTED = _PLAIN_ROUNDS | {"deadline": None, "nested": True}


def advice_for(router: Router, route: Route, asked: Asked, limit: TimeLimit) -> list[str]:
    """The router is for key, but otherwise has the options that the route was `asked` with."""
    assert asked.oracle
    ends = router.ends(route.nodes[0], route.nodes[-1])
    if route.skr >= USABLE_SKR:
        return []
    what_if = WhatIf(router, asked.oracle, ends, limit.part(most=_MOST_SECONDS))
    return list(_sentences(what_if, route, asked))


def _sentences(what_if: WhatIf, route: Route, asked: Asked) -> Iterator[str]:
    if asked.objective != "skr":
        whose = "its " if asked.objective == OWN_OBJECTIVE else ""
        yield f"This route maximises {whose}{asked.objective}. The rest is for --objective skr."
    floor = "" if asked.min_fidelity is None else " with no floor on the fidelity"
    is_best = route.optimal and asked.objective == "skr" and not floor
    if not is_best and (skr := what_if.skr({}, share=0.1, min_fidelity=None)) >= USABLE_SKR:
        yield f"A search by --method auto finds {key_rate(skr)}{floor}."
        return
    endless = what_if.skr({"session": math.inf}) if what_if.oracle.session < math.inf else 0.0
    if endless > 2 * route.skr:
        yield from _session(what_if, route, endless)
    if endless < USABLE_SKR or endless <= 2 * route.skr:
        yield _cause(what_if, route)

    options = list(_other_options(what_if, enough=max(2 * route.skr, _ANY_KEY)))
    better = list(_better_hardware(what_if, USABLE_SKR, has_key=route.skr > 0))
    if better or route.skr:
        yield from better
    else:  # with no key at all, even a slow one is news
        yield from _better_hardware(what_if, _ANY_KEY, has_key=False)
    yield from options

    if what_if.limit.left <= 0:
        yield "The time ran out before every remedy had been tried."
    elif not better and what_if.conclusive:
        yield "Not even perfect devices give one bit a minute: it takes shorter links."
    elif not better:
        yield "No better hardware was found that gives one bit a minute."


def _session(what_if: WhatIf, route: Route, endless: float) -> Iterator[str]:
    session = what_if.oracle.session
    yield (
        f"A session of {duration(session)} has too few pairs to estimate their errors well: "
        f"one with no end would give {key_rate(endless)}."
    )
    longer = [{"session": seconds} for seconds in _SESSIONS if seconds > session]
    changes, skr = what_if.least([*longer, {"session": math.inf}], max(2 * route.skr, _ANY_KEY))
    if (seconds := changes["session"]) < math.inf:
        option = f"--session {seconds:g}"
        yield f"A session of {duration(seconds)} ({option}) would give {key_rate(skr)}."


def _cause(what_if: WhatIf, route: Route) -> str:
    oracle, most = what_if.oracle, what_if.oracle.max_links
    uniform = len(what_if.stated("F")) == 0
    if uniform and most is not None:
        limits = ("swap_noise", "error_correction")
        also = {n: v for n in limits if (v := getattr(oracle, n)) != HARDWARE[n].default}
        parameters = f"F = {oracle.F:g}" + (f" with {_assignments(also)}" if also else "")
        if most == 0:
            return f"At {parameters}, not even a single link gives key."
        if what_if.router.question.bypass_loss_db is None:  # else one link always does
            links = len(what_if.router.search(what_if.ends, TimeLimit()).plainest().path) - 1
            if links > most:
                allowed = f"{parameters} allows at most {most}"
                return f"Every route has at least {links} links, and {allowed}."
    # What the session takes has been said.
    found = route.performance
    assert found is not None
    endless = _core.Objective(oracle._with(session=math.inf)._model, "skr", 0)
    skf = endless.value(1, found.qber_x, found.qber_z)
    return cause_of_little_key(replace(found, skf=skf), route.lengths, oracle)


def _better_hardware(what_if: WhatIf, wanted: float, *, has_key: bool) -> Iterator[str]:
    singles = what_if.single_parameters(wanted)
    for changes, skr in singles:
        (name,) = changes
        first = changes if has_key else what_if.least_of(name, _ANY_KEY, changes[name]).changes
        start = "" if first == changes else f"{_assignments(first)} would give some key, and "
        yield f"{SCALES[name].opening} {start}{_assignments(changes)} would give {key_rate(skr)}."
        yield from _reach(what_if, changes)
    if not singles and (remedy := what_if.several_parameters(wanted)):
        yield f"Together, {_assignments(remedy.changes)} would give {key_rate(remedy.skr)}."
        yield from _reach(what_if, remedy.changes)


def _reach(what_if: WhatIf, changes: Changes) -> Iterator[str]:
    for name, part in (("F", "link"), ("T", "site")):
        if name in changes and len(what_if.stated(name)):
            yield f"That {name} is for every {part} that has less, also if it states its own."


def _other_options(what_if: WhatIf, enough: float) -> Iterator[str]:
    """What the same devices could do."""
    oracle, options = what_if.oracle, what_if.router.question
    if options.bypass_loss_db is None:
        option = f"Optical bypass (--bypass {_TRIAL_BYPASS_DB})"
        if (skr := what_if.skr({}, share=0.3, bypass_loss_db=_TRIAL_BYPASS_DB)) >= enough:
            yield f"{option} would give {key_rate(skr)}, by swapping at fewer sites."
    if options.max_repeaters is not None and (skr := what_if.skr({}, max_repeaters=None)) >= enough:
        yield f"Without --max-repeaters, a route gives {key_rate(skr)}."
    if oracle.bright_state != "best" and (skr := what_if.skr({"bright_state": "best"})) >= enough:
        yield f"The best bright states (--bright-state best) would give {key_rate(skr)}."
    if oracle.stations == "sites" and (skr := what_if.skr({"stations": "middle"})) >= enough:
        yield f"Stations half way along each link (--stations middle) would give {key_rate(skr)}."
    if oracle.cutoff:
        others = (oracle.cutoff / 4, oracle.cutoff * 4)
        skr, cutoff = max((what_if.skr({"cutoff": other}), other) for other in others)
        if skr >= enough:
            yield f"A cutoff of {cutoff:g} s would give {key_rate(skr)}."
    if oracle.deadline != "best":
        skr = what_if.skr(_SWAP_ASAP | {"deadline": "best"}, share=0.2, min_fidelity=None)
        if skr >= enough:
            how = "" if oracle._is_bounded else " in place of this protocol"
            if options.min_fidelity is not None:
                how += " with no floor on the fidelity"
            yield f"A deadline (--deadline best){how} would give {key_rate(skr)}."
    yield from _nested_protocols(what_if, enough)


def _nested_protocols(what_if: WhatIf, enough: float) -> Iterator[str]:
    oracle = what_if.oracle
    if oracle.distillation == "best":
        return
    # These searches often end without a proof, which says nothing about better hardware.
    aside = replace(what_if)
    keys = {
        level: aside.skr(_NESTED | {"distillation": level}, share=0.05)
        for level in range(MOST_DISTILLATION + 1)
        if not (oracle.nested and level == oracle.distillation)
    }
    replaces = oracle.deadline is not None or not oracle._is_exact or oracle.distillation > 0
    how = " in place of this protocol" if replaces else ""
    if (plain := keys.pop(0, 0.0)) >= enough:
        option = "--nested --distillation 0" if oracle.distillation else "--nested"
        yield f"Nested swaps ({option}){how} would give {key_rate(plain)}."
    level = max(keys, key=keys.__getitem__)
    if keys[level] >= enough and keys[level] > plain:
        option = f"Distillation (--distillation {level}){how}"
        yield f"{option} would give {key_rate(keys[level])}: {distilled(level)}."


def _assignments(changes: Changes) -> str:
    return assignments(changes, HARDWARE)
