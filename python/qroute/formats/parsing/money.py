"""Costs as people write them: "€250,000", "250 000 EUR", "$1.2M"."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from qroute.errors import NetworkError
from qroute.formats.log import Log, quote
from qroute.formats.parsing.values import Notation, amount

# The ISO 4217 codes that a sign or a word may stand for.
_MEANINGS = {
    "€ euro euros": "EUR",
    "£ pound pounds": "GBP",
    "$ dollar dollars": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP BRL",
    "us$": "USD",
    "c$ ca$": "CAD",
    "a$ au$": "AUD",
    "r$": "BRL",
    "¥ 元 円": "JPY CNY",
    "yen": "JPY",
    "yuan rmb": "CNY",
    "₹ rs": "INR",
    "₩": "KRW",
    "zł": "PLN",
    "kč": "CZK",
    "fr sfr": "CHF",
    "kr": "SEK NOK DKK ISK",
}
_CODES = {word: set(codes.split()) for words, codes in _MEANINGS.items() for word in words.split()}
_KNOWN = set().union(*_CODES.values())
_FACTORS = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mio": 1e6, "million": 1e6, "bn": 1e9}
_IN_TITLES = _FACTORS | {"thousands": 1e3, "1000": 1e3, "000": 1e3, "000s": 1e3, "tsd": 1e3}
_IN_TITLES |= {"teur": 1e3, "t€": 1e3, "millions": 1e6, "mln": 1e6}
_PARTS = re.compile(r"([^\d+−-]*?)\s*([+−-]?[.,]?\d(?:.*\d)?)(?:[.,][-–—]+)?\s*(\D*)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LAKHS = re.compile(r"[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?")


class _Price(NamedTuple):
    number: object
    factor: float = 1
    currency: str = ""


def currency_in(text: str) -> str:
    """The first currency that a header or a cell's number format names, or ""."""
    pieces = re.findall(r"[^\W\d_]{0,2}[^\w\s]|[^\W\d_]+", text)
    words = re.findall(r"[^\W\d_]+|\S", text)
    return next((word for word in pieces + words if _codes(word)), "")


def header_unit(title: str) -> tuple[float, str]:
    """The factor and the currency that a title gives, as in "Cost (k€)" or "cost_in_thousands"."""
    tail = re.sub(r"(?i).*?cost", "", unicodedata.normalize("NFKC", title), count=1).lower()
    for word in re.findall(r"(?:[^\W_]|[$€£¥₹₩])+", re.split(r"/|\bper\b", tail)[0]):
        for prefix, factor in _IN_TITLES.items():
            for rest in {word.removeprefix(prefix), word.removesuffix(prefix)} - {word}:
                if word not in _CODES and word.upper() not in _KNOWN and (not rest or _codes(rest)):
                    return factor, rest or currency_in(tail)
    return 1, currency_in(tail)


def _codes(text: str) -> set[str]:
    """The currencies that `text` may mean; none if it is no currency."""
    word = text.rstrip(".")
    if word.lower() in _CODES:
        return _CODES[word.lower()]
    is_sign = 0 < len(word) <= 3 and unicodedata.category(word[-1]) == "Sc"
    is_code = word.upper() in _KNOWN or re.fullmatch("[A-Z]{3}", word)
    return {word.upper()} if is_sign or is_code else set()


def _price(value: object) -> _Price:
    """A cell in its parts. What is no price is left whole, to be refused as no number."""
    text = unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else ""
    if len(text) > 100 or not (parts := _PARTS.fullmatch(text)):
        return _Price(value)
    before, number, after = parts.groups()
    factor = 1.0
    # "kr" and "MXN" only start like a factor.
    is_currency = after.lower().rstrip(".") in _CODES or re.fullmatch("[A-Z]{3}", after)
    if after.lower().rstrip(".") in _FACTORS:
        factor, after = _FACTORS[after.lower().rstrip(".")], ""
    elif not is_currency:
        for word, times in _FACTORS.items():
            if after.lower().startswith(word) and _codes(rest := after[len(word) :].lstrip(". ")):
                factor, after = times, rest
                break
    named = [_codes(word) for word in (before, after) if word]
    if named and not set.intersection(*named):
        return _Price(value)
    digits = number.replace(",", "") if _LAKHS.fullmatch(number) else number
    return _Price(digits, factor, after or before)


def read_amount(text: str, currency: str, what: str) -> tuple[float, str]:
    """One amount, which must not be in another `currency` than this. Returns that too."""
    costs = Costs([text], False, Log())
    value = costs.read(text, "", what)
    if _codes(currency) and costs.currency and _codes(currency).isdisjoint(_codes(costs.currency)):
        raise NetworkError(
            f"{what} is {quote(text)}, but other costs are in {currency}; give all in one currency"
        )
    return value, currency or costs.currency


class Costs:
    """Reads the costs of one network, which must all be in one currency."""

    def __init__(self, cells: Iterable[object], semicolons: bool, log: Log) -> None:
        prices = list(map(_price, cells))
        self._notation = Notation((price.number for price in prices), semicolons, log)
        self._are_money = any(price.currency for price in prices)
        self._semicolons = semicolons
        self._seen: dict[str, str] = {}

    @property
    def currency(self) -> str:
        """The first that was named, or empty."""
        word = next(iter(self._seen), "")
        return word.upper() if word.upper() in _KNOWN or word.endswith("$") else word

    def read(self, value: object, header: str, what: str) -> float:
        number, factor, currency = _price(value)
        scale, stated = header_unit(header)
        self._check(currency or stated, value, what)
        factor = scale if factor == 1 else factor
        if isinstance(number, str) and _THOUSANDS.fullmatch(number) and factor == 1:
            # No price has three decimals, so "€250.000" needs no neighbour to tell its mark.
            is_plain = self._are_money or bool(stated) or ("," in number and not self._semicolons)
            if is_plain and not self._notation.is_settled():
                number = re.sub("[.,]", "", number)
        return amount(amount(self._notation.plain(number, what), what) * factor, what)

    def _check(self, currency: str, value: object, what: str) -> None:
        if not currency or currency in self._seen:
            return
        said = f"{what} is {quote(value)}"
        if currency not in str(value):
            said += f" in {currency.upper()}"
        for other, where in self._seen.items():
            if _codes(other).isdisjoint(_codes(currency)):
                raise NetworkError(f"{said}, but {where}; give all costs in one currency")
        self._seen[currency] = said
