"""The words that people use in the headings and the rows of a game, in several languages.

No list is complete. A word only suggests what a row or a column is, and its numbers decide.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from lpg.files import units
from lpg.files.cells import FORMULA, NARROW, Cell, cleaned, filled, text_of, trimmed

HEADINGS = ("kind", "name", "price", "count")
PRICES = ("profit", "price")
NAMES = ("name", "product", "player")
NO = {"n", "no", "false", "nein", "non"}
COALITIONS = "for coalition values, write the headings coalition and value, over rows such as A+B"
NO_HEADER = "no row has the headings kind, name and price"


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


_NOUNS = {
    "product": """product products crop crops activity activities good goods service services
        item items enterprise enterprises produkt produkte erzeugnis kultur kulturen artikel
        produit produits culture cultures producto productos cultivo cultivos produto produtos
        cultura prodotto prodotti coltura producten gewas produkty продукт товар 产品 製品""",
    "player": """player players member members partner partners owner owners participant
        participants farmer farmers farm farms grower growers firm firms company companies agent
        agents person people household households shareholder shareholders spieler mitglied
        mitglieder teilnehmer betrieb betriebe hof gesellschafter joueur joueurs membre membres
        associé associés adhérent adhérents partenaire partenaires jugador jugadores socio socios
        socia miembro miembros jogador membro membros sócio sócios giocatore soci speler lid leden
        deelnemer medlem gracz członek игрок участник 成员 组合员""",
}
KINDS = {
    spelling: kind
    for kind, words in _NOUNS.items()
    for word in words.split()
    for spelling in (word, _unaccented(word))
}

_TOTAL = (
    r"(?:sub|grand)?-?totals?|sums?|totale[ns]?|totaux|totaal|totais|totalt|totali|summ[ae]n?|somme"
    r"|suma|soma|somma|(?:zwischen|gesamt)summe|(?:ins)?gesamt|razem|ogółem|celkem|összesen"
    r"|yhteensä|toplam|итого|всего|合计|合計|总计|σ|∑"
)
_TOGETHER = (
    r"all(?: \w+)?|alle|tous|todos|tutti|(?:al)?together|overall|combined|pool(?:ed)?|everyone"
    r"|(?:grand )?coalition|zusammen|ensemble|i alt|availab(?:le|ility)|(?:amount|resources?) "
    r"available|verfügbar|disponibles?|capacity|supply|limit|rhs|right.hand.side|stock"
)
_COMPUTED = (
    r"average|mean|avg|durchschnitt|moyenne|promedio|(?:un)?used(?: .*)?|slack|lhs|left(?: ?over)?"
    r"|remaining|spare|surplus|balance|difference|check"
)
_EACH = r"(?:(?: (?:per|pro|je|par|por|a|in|en) | ?/ ?|, ).+| each| unitaire| unitari[oa])?"
_ADJECTIVES = r"(?:(?:net|gross|unit|expected|average|selling|sales?|market|retail) )*"
_MEANINGS = {
    "kind": r"kind|(?:row |record )?type|category|role|class|typ|art|kategorie|rolle|catégorie|tipo"
    r"|categor[ií]a|soort|rodzaj|тип|类型",
    "name": r"(?:\w+ )?names?|who|item|label|title|bezeichnung|nom|nombre|nome|naam|na[mv]n|nazwa"
    r"|имя|название|名称|resources?|constraints?"
    r"|(?:product|crop) ?(?:/|or) ?(?:player|member|farm)",
    "profit": _ADJECTIVES + r"(?:profits?|margins?|contribution(?: margin)?|earnings|(?:stück)?"
    r"(?:gewinn|deckungsbeitrag)|db|marge(?: brute| nette)?|bénéfice|beneficios?|ganancias?|margen"
    rf"|utilidad|lucro|margem|profitto|margine|utile|winst|saldo|zysk|vinst|прибыль|利润){_EACH}",
    "price": _ADJECTIVES + r"(?:prices?|revenue|income|returns?|value|(?:verkaufs)?preis|erlös"
    rf"|prix(?: de vente)?|precio|preço|prezzo|prijs|pris|cena|цена|价格){_EACH}",
    "count": r"count|how many|copies|(?:number|no\.?) of (?:players|members|farms|households)"
    r"|anzahl",
    "unit": r"units?(?: of \w+)?|uom|einheit(?:en)?|unités?|unidad(?:es|e)?|unità|eenheid",
    "remark": r"(?:note|remark|comment|description|source|bemerkung|anmerkung|kommentar|notiz"
    r"|quelle|beschreibung|remarque|commentaire|nota|comentario|opmerking)(?:s|en|e)?"
    r"|observaciones|descripción|fuente",
    "label": r"(?:\w+\.? )?(?:id|no|nr|n°|nº|#|ref)|s/n|s\.no|lp|sku|unnamed: \d+|(?:tele)?phone"
    r"|(?:member|account|row|serial|item|product|phone) (?:number|code)|mobile|post ?code|plz"
    r"|zip(?: code)?|tel|iban|nummer|numéro|número",
    "ordinal": r"code|number|num|index|idx|line|row|order|rank|pos|position|version|account",
    "year": r"(?:\w+ )?year|fy|season|date|period|jahr|année|año|ano|anno|jaar|år|rok|год",
    "sum": rf"(?:.* )?(?:{_TOTAL})(?: .*)?",
    "cost": r"(?:.* )?(?:costs?|expenses?|\w*kosten|coûts?|charges|cost[oe]s?|gastos|custos?"
    r"|koszty?|tax)(?:[ /].*)?|vat",
    "limit": r"(?:.* )?(?:max(?:imum|imal)?|min(?:imum)?|demand[ae]?|limit|(?:upper|lower) bound"
    r"|sales|orders|at (?:most|least)|nachfrage|\w*absatz|obergrenze|límite|máximo)(?:[ /.].*)?",
}
_PATTERNS = {meaning: re.compile(_unaccented(words)) for meaning, words in _MEANINGS.items()}
_OBJECTIVE = re.compile(r"c(?: ?j)?|p|z|objective(?: .*)?|max(?:imi[sz]e)?(?: z| profit)?")
_SIDE = re.compile(
    r"\b(?:need(?:s|ed)?|required|use[ds]?|own(?:s|ed)|available|contributed|brought|held|total|max"
    r"|capacity|supply|(?:per|pro|je|par|por) \w+)\b|/ ?\w+"
)
_GATHERED, _DERIVED = re.compile(_unaccented(_TOGETHER)), re.compile(_COMPUTED)
AMOUNT = re.compile(r"amount|quantity|qty|value|menge|wert|quantite?a?|valeur|cantidad|valor")
GROUPS = re.compile(r"(?:resources?|inputs?|ressourcen|ressources|recursos)(?: .*)?")


def keyword(cell: Cell) -> str:
    """A heading or a kind, as it is compared."""
    if not isinstance(cell, str):
        return ""
    return (cell.strip() if cell.isascii() else trimmed(cell).translate(NARROW)).lower()


def words(cells: Iterable[Cell]) -> dict[int, Cell]:
    """A row as it is compared with a header, by column."""
    return {k: keyword(cell) or cell for k, cell in filled(cells).items()}


def kind_of(cell: Cell) -> str:
    """ "product" or "player" if a cell holds a word for one, and otherwise ""."""
    return KINDS.get(keyword(cell).rstrip(":."), "")


def is_header(cells: Iterable[Cell]) -> bool:
    """Whether a row is the template's header. Two headings suffice: the third is asked for."""
    return len(set(map(keyword, cells)) & set(HEADINGS[:3])) >= 2


def plain(heading: Cell) -> str:
    """A heading without its unit, capitals, accents or final punctuation."""
    text = units.CURRENCY.sub("", units.split(text_of(heading))[0][:200])
    text = " ".join(_unaccented(text).lower().replace("_", " ").split())
    return re.sub(r" (?:in|en)$", "", text.rstrip(":.,*= "))


@lru_cache(maxsize=8192)
def meaning(heading: Cell) -> str:
    """What a heading suggests: a key of `_MEANINGS`, "product", "player", or "" for a resource.

    An apostrophe before a heading says that it is only a name.
    """
    if text_of(heading)[:1] in ("", "'"):
        return ""
    word = plain(heading).removesuffix("%").strip()
    found = (meaning for meaning, pattern in _PATTERNS.items() if pattern.fullmatch(word))
    return next(found, KINDS.get(word, ""))


def is_objective(label: Cell) -> bool:
    """Whether a label is one that a textbook gives to the row of profits."""
    return meaning(label) in PRICES or bool(_OBJECTIVE.fullmatch(plain(label)))


def is_total(name: Cell) -> bool:
    """Whether a name has a word for a sum in it, as "Total available" has."""
    return not text_of(name).startswith("'") and bool(_PATTERNS["sum"].fullmatch(plain(name)))


def is_derived(name: Cell) -> bool:
    """Whether a name is that of another figure that is worked out from the rows."""
    return bool(_DERIVED.fullmatch(plain(name)))


def may_be_total(name: Cell) -> bool:
    """Whether a name is one that sums are often given, though a player might have it too."""
    return is_total(name) or text_of(name) == "b(N)" or bool(_GATHERED.fullmatch(plain(name)))


def may_be_a_name(label: Cell) -> bool:
    """Whether a label that `may_be_total` is more like "All Saints" than "All farms"."""
    first, _, rest = plain(label).partition(" ")
    return first == "all" and rest not in ("", "together", *KINDS) and not is_total(label)


def is_reserved(name: Cell) -> bool:
    """Whether a resource or a player of this name might be taken for something else."""
    is_heading = keyword(name) in HEADINGS or meaning(name) not in ("", "kind", *NAMES)
    return is_heading or may_be_total(name)


def resource(heading: Cell) -> str:
    """What two headings share if they are one resource, as "Land needed" and "land (ha)" are."""
    word = plain(heading).replace("labor", "labour")
    return " ".join(_SIDE.sub("", word).split()) or word


def guarded(name: str, formulas: bool = True, reserved: bool = False) -> str:
    """A name as a cell. An apostrophe marks one that would not come back as the same text."""
    if cleaned(name) != name:
        return f"'{name}'"
    marked = (formulas and name.startswith(FORMULA)) or reserved
    return f"'{name}" if marked or unguarded(name) != name else name


def unguarded(cell: str) -> str:
    """The name in a cell. The apostrophe of a name such as 't Hooft stays."""
    text = trimmed(cell)
    if not text.startswith("'"):
        return cleaned(text)
    core = text.lstrip("'")
    marks = len(text) - len(core)
    padded = core.endswith("'") and cleaned(core[:-1]) != core[:-1]
    if marks == 1 and padded:
        return core[:-1]
    if core.startswith(FORMULA) or is_reserved(core) or padded:
        return text[1:]
    return cleaned(text)
