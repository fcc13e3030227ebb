"""What the name of a field or column says about its content."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from qroute.hardware.parameters import HARDWARE


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "ft": 0.0003048}
_SPELLINGS = {
    "km": _set("km kms kilometer kilometers kilometre kilometres kilometros км 公里 千米"),
    "m": _set("m meter meters metre metres metros metri м 米"),
    "mi": _set("mi mile miles meilen millas milhas mileage"),
    "ft": _set("ft foot feet"),
}
_OTHER_UNITS = _set("cm mm nm nmi yd yards kft hm dm nautical 10 100 1000")
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}

_LENGTH = _set(
    "length lengths len lange laenge longueur lengte lunghezza comprimento longitud langd lengde "
    "długosc delka pituus длина 长度"
)
_DISTANCE = _set(
    "distance distances dist distancia distanza distanz entfernung strecke afstand avstand "
    "odległosc vzdalenost расстояние 距离 距離"
)
_OF_A_LINK = _set("fiber fibre link edge span cable route total optical physical in en em of value")
_LOSS = _set(
    "loss losses attenuation att atten dampfung daempfung verlust perte pertes perdida perda "
    "demping"
)
_PER_LENGTH = _set("lineic coef coeff coefficient")
_CONNECTOR = re.compile(r"(con|connector|att)( loss)? (in|out)( loss)?( db)?")
_HARDWARE_INSIDE = (
    r"fidelity|werner|depolari|attenuation|transmi(ssivity|ttance)|(?<![bfg])loss|db(per)?km$"
)
# A physicist's words for a loss or a fidelity: some tell in any name, others only by themselves.
_PHYSICS = _set("il eta η visibility qber attn concurrence purity dephasing efficiency")
_PHYSICS_ALONE = re.compile(
    r"f( ?(0|in|init|initial|raw|bell))?|alpha|α|vis|ber|noise|transmission|"
    r"(bit )?error( rate| prob\w*)?|(p )?succ(ess)?( prob\w*)?"
)
# What a name holds, the attribute that it stands for, and the formula that gives that.
_CONVERSIONS = [
    ("werner|visibility|^vis$", "fidelity", "(3w + 1)/4, for a Werner parameter w"),
    ("depolari", "fidelity", "1 - 3p/4, for a depolarising probability p"),
    ("qber", "fidelity", "1 - 3·QBER/2"),
    ("concurrence", "fidelity", "(C + 1)/2, for a concurrence C"),
    ("infidelity", "fidelity", "1 - infidelity"),
    ("transmi|^(eta|η)$", "loss_db", "-10·log10(η), for a transmission η"),
]
_SHORT_NAMES = {"F": "fidelity", "T": "coherence_time", "attenuation": "loss_db"}
_COUNTERS = _set("id no nr num number index idx key unnamed")
# Surest first.
_WEIGHTS = (
    _set("weight weights gewicht gewichtung poids peso vikt waga вес 权重"),
    _set("demand traffic priority share bedarf demande demanda"),
    _set("bandwidth rate skr volume"),
)
_RATE = re.compile(
    r"(?:(?<![^\W\d_])|(?<=[a-z])(?=[KMGT]))(?i:(?P<prefix>[kmgt]?)"
    r"(?:hz|bits?_s|(?:(?P<bytes>(?-i:B(?=ps|/s))|bytes?)|bits?|b)"
    r"(?:ps|(?: ?/ ?|[ _]per[ _])(?P<time>s|min|h|d)[a-z]*)))(?!\w)"
)
_CABLES = _set("cable kabel cavo cabo")
_OF_A_CABLE = _CABLES | _set("fiber fibre link span edge circuit route line trunk")
_OTHER_QUANTITIES = _set(
    "cost costs price kosten custo costo coste cout capacity kapazitat capacidad capacidade "
    "capacite bandwidth bw speed rate delay latency time demand traffic load metric hops count "
    "year date fibers fibres channels slots wavelength wavelengths height altitude elevation "
    "depth width db ms us s gbps mbps gb eur usd per fidelity probability "
    "lon long lng longitude lat latitude"
)
# Surest first.
_END_PAIRS = re.findall(
    r"(\w+)-(\w+)",
    "source-target from-to source-destination source-dest src-dst src-dest src-tgt source-sink "
    "origin-destination origin-dest start-end 1-2 a-b a-z u-v i-j s-t von-nach start-ziel "
    "quelle-ziel van-naar de-a de-vers de-para da-a desde-hasta origem-destino origen-destino "
    "origine-destination origine-destinazione fran-till fra-til od-do от-до 起点-终点 "
    "ingress-egress sender-receiver",
)
_OF_A_SITE = _set("node site city station location vertex point endpoint name id knoten standort")
COSTS = ("repeater_cost", "site_cost")
SITE_HARDWARE = (
    "coherence_time",
    "repeater",
    *COSTS,
    "repeater_count",
    "bypass_loss_db",
    "trusted",
)
_SITE_ROLES = {
    "label": _set("label name naam nom nome nombre"),
    "lon": _set("lon long lng longitude longitud langengrad lengtegraad"),
    "lat": _set("lat latitude latitud breitengrad breedtegraad"),
    "x": _set("x"),
    "y": _set("y"),
    "pos": _set("pos position coordinates coords"),
    "repeater": _set("repeater"),
    "trusted": _set("trusted"),
    "id": _set("id"),
}
# A name without spaces or capitals is split only if all of it is made of these, and one is a core.
_CORES = _LENGTH | _DISTANCE | (_LOSS - {"att", "losses"})
_CORES |= _set("lineic coherence repeater fidelity km db con connector")
_JOINERS = _set(
    "per m mi ft meters metres miles unit att coef coefficient out time s ms us sec seconds "
    "cost count bypass is node site measured kilometers kilometres feet insertion splice initial"
)
_PIECES = (_CORES | _OF_A_LINK | _JOINERS) - {"en", "em", "lengths", "distances"}
_PIECE = re.compile("|".join(sorted(_PIECES, key=len, reverse=True)))
_RUN_TOGETHER = re.compile(r"con(in|out)(db)?|attin|(?!con|.*in$).{4,40}|connector.+")


@functools.lru_cache(maxsize=1024)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, without case or accents: "LängeKm" gives ("lange", "km")."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = plain.replace("dB", " db ").replace("kM", "km").replace("/", " per ")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    found = re.findall(r"[^\W\d_]+|\d+", plain.casefold())
    return tuple(piece for word in found for piece in _pieces(word))


def _pieces(word: str) -> list[str]:
    """Split "lossdb" in two, as igraph and old databases drop the marks between words."""
    pieces = _PIECE.findall(word) if _RUN_TOGETHER.fullmatch(word) else []
    is_whole = "".join(pieces) == word and (word == "attin" or not _CORES.isdisjoint(pieces))
    # A last "s" is a plural, unless it is the unit of a time.
    return pieces if is_whole and (pieces[-1] != "s" or "coherence" in pieces) else [word]


@functools.lru_cache(maxsize=1024)
def unit_named(text: str) -> str | None:
    """The key of `UNITS` that `text` spells, if any."""
    word = "".join(words(text))
    return next((unit for unit, spellings in _SPELLINGS.items() if word in spellings), None)


def is_any_unit(text: str) -> bool:
    """Whether `text` is a unit of length, loss or time, be it one that cannot be converted."""
    word = " ".join(words(text))
    is_other = word in _OTHER_UNITS or word in _SECONDS or word.startswith("db")
    is_known = unit_named(text) is not None or bits_per_second(text) is not None
    return bool(word) and not word.isdecimal() and (is_other or is_known)


def unit_in(name: str) -> str | None:
    """The unit of length among the words of a name, if any."""
    if not _OTHER_UNITS.isdisjoint(words(name)[-2:-1]):
        return None  # "nautical miles", "100 m"
    return next(filter(None, map(unit_named, reversed(words(name)))), None)


def has_unknown_unit(name: str) -> bool:
    """Whether a name seems to carry a unit that cannot be converted."""
    bracketed = re.search(r"[(\[]\s*\w", name)
    return unit_in(name) is None and bool(bracketed or _OTHER_UNITS.intersection(words(name)))


def length_rank(name: str) -> int | None:
    """How surely a field holds lengths: 0 is surest, and None means that it does not."""
    if is_weight(name):
        return 4
    # In "length/km" the stroke gives the unit, but in "dB/km" it divides.
    said = set(words(name))
    if said & (_LENGTH | _DISTANCE):
        said.discard("per")
    if said & _OTHER_QUANTITIES or is_unit_field(name):
        return None
    bare = set(words(re.sub(r"[(\[].*", "", name))) - _OF_A_LINK - _OTHER_UNITS - {"per"}
    bare = {word for word in bare if unit_named(word) is None}
    for rank, known in enumerate((_LENGTH, _DISTANCE)):
        if bare and bare <= known:
            return rank
    if unit_in(name) is None:
        return None
    if not bare or bare & (_LENGTH | _DISTANCE):
        return 2
    # In the middle of other words, as in "Link M-H Code", that letter is no unit.
    return None if "m" in words(name)[:-1] else 3


def mentions_length(name: str) -> bool:
    return not (_LENGTH | _DISTANCE).isdisjoint(words(name))


def is_weight(name: str) -> bool:
    return words(name) == ("weight",)


def is_geometry(name: str) -> bool:
    return words(name) in {("geometry",), ("geom",), ("wkt",), ("the", "geom")}


def is_unit_field(name: str) -> bool:
    """Whether a field names each link's unit of length."""
    rest = set(words(name)) - _LENGTH - _DISTANCE
    return len(rest) == 1 and rest <= {"unit", "units", "einheit", "unite", "unidad", "eenheid"}


def link_role(name: str) -> str | None:
    """Which hardware value of a link a field holds, if any."""
    # In "att in dB" the second word is no end of a fibre.
    if _CONNECTOR.fullmatch(" ".join(words(name))) and not name.endswith(" in dB"):
        return "connector"
    said = set(words(name)) - _OF_A_LINK - {"measured", "otdr", "at", "1550", "nm"}
    if said == {"fidelity"}:
        return "fidelity"
    if said & _LOSS:
        roles = {"db km per": "loss/km", "db km": "loss/km"}
        roles |= {"": "loss/km"} if said & _PER_LENGTH else {"": "loss without unit", "db": "loss"}
        return roles.get(" ".join(sorted(said - _LOSS - _PER_LENGTH)))
    return None


@functools.lru_cache(maxsize=1024)
def hints_at_hardware(name: str) -> bool:
    """Whether a field that has no role may have been meant as a loss or a fidelity."""
    said = words(name)
    misspelt = any(difflib.get_close_matches(word, ["fidelity"], cutoff=0.76) for word in said)
    inside = re.search(_HARDWARE_INSIDE, "".join(said))
    named = not (_LOSS | _PHYSICS | {"db", "connector"}).isdisjoint(said)
    alone = _PHYSICS_ALONE.fullmatch(" ".join(word for word in said if word not in _OF_A_LINK))
    # In a network's file, a speed is nearly always a bit rate.
    return bool(misspelt or inside or named or alone or (name in HARDWARE and name != "speed"))


def conversion(name: str) -> str:
    """What to do with a field that would be wrong under a name that we read; "" for any other."""
    said = "".join(words(name))
    for pattern, attribute, formula in _CONVERSIONS:
        if re.search(pattern, said):
            return f"convert it to each link's {attribute} = {formula}"
    return "give it as a hardware parameter" if name in HARDWARE.keys() - _SHORT_NAMES else ""


def in_place_of(name: str) -> tuple[str, str]:
    """The attribute of a graph that a field stands for, if there is one, and how to use it."""
    if remedy := conversion(name):
        return next((own for own in ("fidelity", "loss_db") if own in remedy), ""), remedy
    role = _SHORT_NAMES.get(name) or link_role(name) or site_role(name)
    if role in SITE_HARDWARE:
        return role, f"give each node its {role!r}"
    if role == "fidelity":
        return role, "give each link its 'fidelity'"
    if role:
        return "loss_db", "give each link its whole loss in dB as 'loss_db'"
    return "", f"links may have loss_db and fidelity, and nodes {', '.join(SITE_HARDWARE)}"


def hints_beyond_links(name: str) -> bool:
    """`hints_at_hardware` for a site or a whole network, whose fields have more other uses."""
    return hints_at_hardware(name) and words(name) not in {("visibility",), ("f",), ("alpha",)}


def hints_at_site_hardware(name: str) -> bool:
    """Whether a site's field that has no role may have been meant as one of its hardware."""
    said = words(name)
    return (
        said[-2:] == ("t", "2")
        or hints_beyond_links(name)
        or bool(re.search("coherence|repeater|bypass(?!ed)", "".join(said)))
    )


def is_counter(name: str) -> bool:
    """Whether a column only numbers the rows."""
    said = set(words(name)) - _OF_A_LINK - {"0"}
    return name == "#" or (bool(said) and said <= _COUNTERS)


def is_identifier(name: str) -> bool:
    """Whether a column holds some kind of id, as "Demand #" does, and so no quantity."""
    ends_in_id = not (_COUNTERS - {"key"}).isdisjoint(words(name)[-1:])
    return ends_in_id or name.endswith("#") or is_counter(name)


def is_site_title(name: str) -> bool:
    return bool(words(name)) and _OF_A_SITE.issuperset(words(name))


def weight_rank(name: str) -> int | None:
    """How surely a column holds the weights of demands, from 0. The exact name comes first."""
    said = words(name.replace(rate_in(name) or "\0", ""))
    if is_identifier(name) or not {"name", "unit", "units", "type"}.isdisjoint(said):
        return None
    for rank, known in enumerate(_WEIGHTS):
        if not known.isdisjoint(said):
            return 2 * rank + (len(said) > 1)
    return 2 * len(_WEIGHTS) if rate_in(name) else None


def rate_in(name: str) -> str:
    """The unit of a rate that a title holds, or ""."""
    return found[0] if (found := _RATE.search(name)) else ""


@functools.lru_cache(maxsize=1024)
def bits_per_second(unit: str) -> float | None:
    """What a unit such as "kbit/s" stands for; None if it is no rate of bits."""
    if not (found := _RATE.fullmatch(unit.strip("([ ])"))):
        return None
    bits = 1000 ** " kmgt".index(found["prefix"].lower() or " ") * (8 if found["bytes"] else 1)
    return float(bits / {"min": 60, "h": 3600, "d": 86_400}.get(str(found["time"]).lower(), 1))


def cable_field(names: Iterable[str]) -> str | None:
    """The field that most surely tells one cable from another, if any does."""
    tags = _set("name label id code ref")
    found = [
        name
        for name in names
        if set(words(name)) - _COUNTERS <= _OF_A_CABLE | tags
        and not (_OF_A_CABLE | tags).isdisjoint(words(name))
    ]
    return min(found, key=lambda name: (not is_cable(name), is_counter(name)), default=None)


def is_duct_field(name: str) -> bool:
    """Whether a field names the duct that a link lies in."""
    return set(words(name)) - _COUNTERS - {"name"} == {"duct"}


def is_cable(name: str) -> bool:
    """Whether a field surely names a cable, and not one direction of a link."""
    return not _CABLES.isdisjoint(words(name))


def is_other_quantity(name: str) -> bool:
    """Whether a column is known to hold neither lengths nor names."""
    known = _OTHER_QUANTITIES | _LOSS
    return is_counter(name) or is_unit_field(name) or not known.isdisjoint(words(name))


def end_pairs(header: Sequence[str]) -> Iterator[list[tuple[int, int]]]:
    """For each way to name two ends, surest first, the pairs of columns that are so named."""
    said = [" ".join(w for w in words(name) if w not in _OF_A_SITE) for name in header]
    said = [name.removesuffix(" end").removeprefix("end ") for name in said]
    for pair in _END_PAIRS:
        if pair[0] in said and pair[1] in said:
            first, second = ([i for i, name in enumerate(said) if name == end] for end in pair)
            yield list(zip(first, second, strict=False))


def end_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """The two columns that a header most surely names as the ends of the links."""
    return next((pairs[0] for pairs in end_pairs(header)), None)


def end_coordinates(names: Sequence[str]) -> list[tuple[str, str]] | None:
    """The longitude's and the latitude's field for each of a link's ends, as in `from_lat`."""
    axes = []
    for role in ("lon", "lat"):
        own = [name for name in names if not _SITE_ROLES[role].isdisjoint(words(name))]
        ends = end_columns(
            [" ".join(w for w in words(name) if w not in _SITE_ROLES[role]) for name in own]
        )
        if ends is None:
            return None
        axes.append([own[i] for i in ends])
    return list(zip(*axes, strict=True))


def named_columns(header: Sequence[str], names: Sequence[str]) -> tuple[int, int] | None:
    """The two columns that the caller names, exactly or else in any letter case."""
    for spell in (str, words):
        said = [spell(name) for name in header]
        first, second = map(spell, names)
        if first != second and first in said and second in said:
            return said.index(first), said.index(second)
    return None


@functools.lru_cache(maxsize=1024)
def site_role(name: str) -> str | None:
    """Which value of a site a field holds, if any."""
    if words(name)[:2] == ("site", "cost") or words(name)[:1] == ("sitecost",):
        return "site_cost"
    said = [w for w in words(name) if w not in {"node", "site", "deg", "degrees", "is"}]
    if said[:1] == ["coherence"]:
        return "coherence_time"
    if said[:2] == ["repeater", "cost"]:
        return "repeater_cost"
    if said == ["repeater", "count"]:
        return "repeater_count"
    if said[:1] == ["bypass"] and said[1:] and set(said[1:]) <= {"loss", "in", "db"}:
        return "bypass_loss_db"
    if said[:1] == ["location"] and said[1:] not in (["id"], ["name"]):
        said = said[1:]
    said = [w for w in said if unit_named(w) is None]
    word = said[0] if len(said) == 1 else None
    return next((role for role, known in _SITE_ROLES.items() if word in known), None)


def label_rank(name: str) -> int | None:
    """How well a field that is not simply a name might name a site, from 1 for best."""
    kinds = ("(site|node|pop|station)?(name|title)?(en)?", "(city|town|place|location)(name)?")
    said = "".join(words(name))
    return next((i for i, kind in enumerate(kinds, 1) if said and re.fullmatch(kind, said)), None)


def seconds_in(name: str) -> float | None:
    """The seconds in the unit that a coherence time's field names; None if it is unknown."""
    unit = "".join(w for w in words(name) if w not in {"node", "site", "coherence", "time", "in"})
    return _SECONDS.get(unit)
