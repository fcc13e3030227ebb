"""The optional hardware values of sites."""

import math

from qroute.errors import NetworkError
from qroute.formats.draft import Site
from qroute.formats.log import Log, quote
from qroute.formats.parsing.money import Costs
from qroute.formats.parsing.values import (
    WITH_UNIT,
    Notation,
    amount,
    is_nan,
    is_placeholder,
    text_of,
    yes_or_no,
)
from qroute.network import fields

_MOST_REPEATERS = 10**9


def sites_hardware(
    sites: dict[str, Site], semicolons: bool, log: Log
) -> tuple[dict[str, dict[str, float | bool]], set[str], str]:
    """Each site's values, the fields that had a say, and the currency of the costs."""
    found: dict[str, dict[str, float | bool]] = {name: {} for name in sites}
    columns: dict[str, list[object]] = {}
    cells = []
    for name, site in sites.items():
        for key, value in site.fields.items():
            if fields.site_role(key) in fields.SITE_HARDWARE:
                columns.setdefault(key, []).append(value)
                cells.append((name, key, value))
    notations = {k: Notation(map(_without_db, v), semicolons, log) for k, v in columns.items()}
    prices = (value for _, key, value in cells if fields.site_role(key) in fields.COSTS)
    costs = Costs(prices, semicolons, log)
    used = set(columns)

    at_sea = [name for name, site in sites.items() if _is_at_sea(site)]
    if at_sea:
        used.add("type")
        log.note(f"{len(at_sea)} sites are waypoints of cables at sea, and hold no repeater")
    for name in at_sea:
        found[name]["repeater"] = False

    unknown: dict[str, list[str]] = {}
    for name, key, value in cells:
        if is_nan(value):
            unknown.setdefault(key, []).append(name)
        elif not is_placeholder(value):
            role = str(fields.site_role(key))
            where = "in the table of sites, " if key in sites[name].from_table else ""
            what = f"{where}{key!r} of {name}"
            if role in fields.COSTS:
                found[name][role] = costs.read(value, key, what)
            else:
                found[name][role] = _site_value(key, value, what, notations[key])
    for key, names in unknown.items():
        log.warn_of(f"took {key!r} as unknown where it is no number, so the default holds", names)
    return found, used, costs.currency


def _is_at_sea(site: Site) -> bool:
    kind = site.fields.get("type")
    said = set(fields.words(kind)) if isinstance(kind, str) else set()
    return "waypoint" in said and not said.isdisjoint({"seacable", "sea", "subsea", "submarine"})


def _without_db(value: object) -> object:
    match = isinstance(value, str) and WITH_UNIT.fullmatch(value.strip())
    return match[1] if match and match[2].lower() == "db" else value


def _site_value(key: str, value: object, what: str, notation: Notation) -> float | bool:
    role, word = fields.site_role(key), text_of(value).strip().lower()
    if role in ("repeater", "trusted"):
        if (answer := yes_or_no(word)) is None:
            raise NetworkError(f"{what} is {quote(value)}; write yes or no")
        return answer
    if role == "repeater_count":
        count = amount(notation.plain(value, what), what)
        if not count.is_integer() or count > _MOST_REPEATERS:
            raise NetworkError(f"{what} is {quote(value)}; write a whole number of repeaters")
        return int(count)
    if role == "bypass_loss_db":
        return amount(notation.plain(_without_db(value), what), what)
    seconds = fields.seconds_in(key)
    if (match := WITH_UNIT.fullmatch(word)) and (own := fields.seconds_in(match[2])):
        value, seconds = match[1], own
    if seconds is None:
        raise NetworkError(f"the unit of {key!r} is not known; give coherence_time in seconds")
    if word.lstrip("+") in ("inf", "infinity", "∞"):
        return math.inf
    seconds *= amount(notation.plain(value, what), what)
    if seconds == 0:
        raise NetworkError(f"{what} must be above 0; leave it empty for the default")
    return seconds
