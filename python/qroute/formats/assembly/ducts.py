"""The ducts that links share."""

from qroute.errors import NetworkError
from qroute.formats.draft import Draft
from qroute.formats.log import Log, quote
from qroute.formats.parsing.values import ERROR_VALUE, is_nan, is_placeholder, text_of, yes_or_no
from qroute.network.fields import is_duct_field
from qroute.network.names import as_whole


def link_ducts(draft: Draft, names: list[str], log: Log) -> tuple[dict[int, str], list[str]]:
    """The duct of each link that has one, by the link's place, and the field that had a say."""
    if not (candidates := sorted(filter(is_duct_field, names), key=lambda name: name != "duct")):
        return {}, []
    field, ducts = candidates[0], {}
    log.warn_of(
        f"took the ducts from {quote(field)}, and ignored", list(map(quote, candidates[1:]))
    )
    for place, link in enumerate(draft.links):
        value = link.fields.get(field)
        if not (is_nan(value) or is_placeholder(value)):
            ducts[place] = as_whole(text_of(value).strip())
            if isinstance(value, list | dict) or ERROR_VALUE.fullmatch(ducts[place]):
                raise NetworkError(f"{field!r} of {link} is {quote(value)}; name one duct")
    stated = set(ducts.values())
    if stated and all(len(x) > 1 and yes_or_no(x) is not None for x in stated):
        log.warn(f"ignored {quote(field)}, which says yes or no; to use it, name each duct")
        return {}, [field]
    return ducts, [field]
