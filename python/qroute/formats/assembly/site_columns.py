"""Which column or field gives each of the sites' attributes."""

import re
from collections.abc import Collection, Mapping
from functools import partial

from qroute.formats.draft import Site
from qroute.formats.log import Log, quote
from qroute.formats.parsing.columns import Columns
from qroute.formats.parsing.documents import field_names
from qroute.formats.parsing.money import header_unit
from qroute.formats.parsing.options import SITE_ATTRIBUTES
from qroute.network import fields


def attribute_columns(columns: Columns, roles: Collection[str]) -> dict[int, str]:
    """The column of each role that has one, with a title that tells its role and unit."""
    taken = {columns.named(role) for role in columns.chosen}
    free = [i for i in range(len(columns.names)) if i not in taken]
    found = {role: columns.known(role, partial(_rank, role), free) for role in roles}
    return {i: _title(role, columns.names[i]) for role, i in found.items() if i is not None}


def choose_fields(sites: list[Site], chosen: Mapping[str, str], log: Log) -> None:
    """The same for the fields of a file's own sites, which may each spell a name their own way."""
    names = field_names(site.fields for site in sites)
    spellings = {fields.words(name): name for name in names}
    columns = Columns(list(spellings.values()), [], chosen)
    roles = [role for role in SITE_ATTRIBUTES if role in fields.SITE_HARDWARE or role in chosen]
    titles = {columns.names[i]: title for i, title in attribute_columns(columns, roles).items()}
    for name in names:
        usual = spellings[fields.words(name)]
        if titles.get(usual) == usual or not (usual in titles or fields.site_role(name) in roles):
            continue
        if usual not in titles:
            log.note(f"ignored the sites' {quote(name)}, as another field has that role")
        for site in sites:
            if (value := site.fields.pop(name, None)) is not None and usual in titles:
                site.fields[titles[usual]] = value


def _rank(role: str, name: str) -> int | None:
    """The exact name, with or without a unit, comes before one with more words."""
    if fields.site_role(name) != role or fields.is_identifier(name):
        return None
    unit = _unit(name)
    said = fields.words(name if "per" in fields.words(unit) else name.removesuffix(unit))
    return int(not set(said) <= {*fields.words(role), "in"})


def _title(role: str, name: str) -> str:
    if fields.site_role(name) == role:
        return name
    return f"{role} {_unit(name)}".strip() if role in ("coherence_time", *fields.COSTS) else role


def _unit(name: str) -> str:
    """The end of a title: what is in brackets, or a last word that is a unit."""
    if bracketed := re.search(r"[(\[].*", name):
        return bracketed[0]
    last = re.split(r"[\s_/]", name)[-1]
    return last if fields.is_any_unit(last) or header_unit(last) != (1, "") else ""
