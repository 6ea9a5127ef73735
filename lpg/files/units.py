"""Currencies and units, as they stand in headings, names and cells."""

import re
from typing import NamedTuple

_CODES = (
    "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|TRY|EGP|KES"
    "|RUB|UAH|RON|NGN|GHS|UGX|TZS|IDR|MYR|PHP|THB|VND|KRW|SGD|HKD|PKR|BDT|ARS|CLP|COP|AED|ILS"
)
CURRENCY = re.compile(
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[¢£¤¥₠-⃀￥฿]|zł|Kč"
    rf"|(?<![^\W\d])(?:Ft|kr\.?|S?Fr\.|(?<=[\d-] )Fr|Fr(?= \d)|Rs\.?|Rp\.?|KSh|{_CODES}"
    r"|(?i:eur(?:os?)?|usd|gbp|chf|dollars?))(?![^\W\d])"
)
_SAME = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "￥": "¥", "kr.": "kr"}
_SAME |= {"Rs.": "Rs", "INR": "Rs", "₹": "Rs", "Fr.": "CHF", "SFr.": "CHF", "PLN": "zł"}
_SAME |= {"Fr": "CHF"}
_WORDS = {"euro": "€", "dollar": "$"}
_BRACKETS = re.compile(r"(.*?\S)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])", re.DOTALL)
# Each unit, and its other spellings. There is no "m" or "k", which may stand for a factor.
_SPELLINGS = """ha hectare hectares hektar; acre acres ac; m² m2 sqm qm; m³ m3 cbm
    ; h hr hrs hour hours std stunde stunden heure heures hora horas ore uur akh
    ; min mins minute minutes minuten; day days tag tage jour jours día días; week weeks
    ; month months; kg kgs kilo kilos; g gram grams; t tonne tonnes ton tons tonnen; dt; lb lbs; oz
    ; l litre litres liter liters ltr; ml; hl; gal gallon gallons; kwh; mwh; kw; mw; km; gb; tb
    ; pc pcs piece pieces stk stück; unit units; head; bag bags; box boxes; case cases
    ; bushel bushels bu; batch batches; dozen; bottle bottles; jar jars"""
_UNITS = {word: words.split()[0] for words in _SPELLINGS.split(";") for word in words.split()}
_PER = re.compile(r"\s*(?:/|\b(?:per|pro|je|par|por)\b)\s*", re.IGNORECASE)
_FACTOR = re.compile(r"000|(?<![^\W\d])(?:[km]|mn|bn|tsd|mio|thousands?|millions?|lakhs?)\b", re.I)


class Currency(NamedTuple):
    """A currency's `sign` as the file writes it, and whether it goes `before` the amount."""

    sign: str
    before: bool

    def __call__(self, amount: str) -> str:
        """A formatted number with the sign, as in "-$3.50", "CHF 3.50" or "3.50 €"."""
        if not self.before:
            return f"{amount}\xa0{self.sign}"
        minus = amount[:1] if amount[:1] in "-−+" else ""
        gap = "\xa0" if self.sign.rstrip(".")[-1].isalpha() else ""
        return f"{minus}{self.sign}{gap}{amount.removeprefix(minus)}"

    def matches(self, other: "Currency") -> bool:
        """Whether two signs stand for the same currency."""
        return _SAME.get(self.sign, self.sign) == _SAME.get(other.sign, other.sign)


def currency(text: str) -> Currency | None:
    """The currency in an amount, a heading or a cell's format."""
    if not (found := CURRENCY.search(text)):
        return None
    digit = re.search(r"[\d#]", text)
    usual = found[0] not in ("zł", "Kč", "Ft", "kr", "kr.")
    before = found.start() < digit.start() if digit else usual
    if sign := _WORDS.get(found[0].lower().rstrip("s")):
        return Currency(sign, before or sign == "$")
    return Currency(found[0].upper() if found[0].upper() in _CODES.split("|") else found[0], before)


def split(name: str) -> tuple[str, str]:
    """A name and the unit in brackets at its end, which may be ""."""
    found = _BRACKETS.fullmatch(name) if name.endswith((")", "]")) and len(name) < 200 else None
    return (found[1], (found[2] or found[3]).strip()) if found else (name, "")


def standard(unit: str) -> str:
    """One spelling for a known unit, as "h" for "Hours/ha"; otherwise ""."""
    return _UNITS.get(numerator(unit.strip()).lower().rstrip("."), "")


def of_heading(heading: str) -> str:
    """The unit in "land (ha)", "land in ha" or "land ha", or ""."""
    *rest, last = heading.split() or [""]
    return split(heading)[1] or (last if rest and standard(last) else "")


def per(text: str) -> str:
    """What a price is for: "t" in "€/t", and "acre" in "Profit per acre ($)"."""
    *before, last = _PER.split(text)
    found = re.match(r"[^\W\d]\w*", last) if before else None
    return found[0] if found and not CURRENCY.match(last) and standard(found[0]) != "unit" else ""


def has_factor(heading: str) -> bool:
    """Whether a heading such as "Profit ($000)" says that its amounts are thousands or millions."""
    return bool(_FACTOR.search(numerator(heading)))


def detached(text: str) -> tuple[str, str]:
    """An amount, and the known unit after it: "12 ha", "10 h/ha" and "300 €/t" each have one."""
    if not text[-1:].isalnum() and not text.endswith("."):
        return text, ""
    amount, *rest = _PER.split(text, maxsplit=1)
    if rest and not standard(rest[0]):
        return text, ""
    found = re.fullmatch(r"(.*[\d)-])\s*([^\W\d]+[23]?\.?)", amount)
    if found and standard(found[2]):
        amount = found[1]
    return amount, text[len(amount) :].strip()


def is_known(unit: str) -> bool:
    """Whether a text is a unit or a currency that can be told from others."""
    return bool(standard(unit) or currency(unit))


def same(one: str, other: str) -> bool:
    """Whether two units measure alike, as "hours" and "h per ha" do."""
    if (first := currency(one)) and (second := currency(other)):
        return first.matches(second) and has_factor(one) == has_factor(other)
    names = [standard(unit) or numerator(unit).lower().rstrip("s.") for unit in (one, other)]
    return names[0] == names[1] or not all(names)


def numerator(unit: str) -> str:
    """What an amount is counted in: "h" in "h/ha"."""
    return _PER.split(unit)[0]
