"""The words that people use in the headings and the rows of a game, in several languages.

No list is complete. A word only suggests what a row or a column is, and its numbers decide.
"""

import re
import unicodedata
from functools import lru_cache

from lpg.files import units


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
    "label": r"(?:\w+\.? )?(?:id|no|nr|n°|nº|#|ref)|s/n|s\.no|sku|unnamed: \d+|(?:tele)?phone|tel"
    r"|(?:member|account|row|serial|item|product|phone) (?:number|code)|mobile|post ?code|plz"
    r"|zip(?: code)?|iban|nummer|numéro|número",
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
GROUPS = re.compile(r"(?:resources?|inputs?|ressourcen|ressources|recursos)(?: .*)?")


def plain(text: str) -> str:
    """A heading without its unit, capitals, accents or final punctuation."""
    text = units.CURRENCY.sub("", units.split(text.strip())[0][:200])
    text = " ".join(_unaccented(text).lower().replace("_", " ").split())
    return re.sub(r" (?:in|en)$", "", text.rstrip(":.,*= "))


@lru_cache(maxsize=8192)
def meaning(heading: str) -> str:
    """What a heading suggests: a key of `_MEANINGS`, "product", "player", or "" for a resource.

    An apostrophe before a heading says that it is only a name.
    """
    if heading.lstrip().startswith("'"):
        return ""
    word = plain(heading).removesuffix("%").strip()
    found = (meaning for meaning, pattern in _PATTERNS.items() if pattern.fullmatch(word))
    return next(found, KINDS.get(word, ""))


def is_objective(label: str) -> bool:
    """Whether a label is one that a textbook gives to the row of profits."""
    return meaning(label) in ("profit", "price") or bool(_OBJECTIVE.fullmatch(plain(label)))


def is_total(name: str) -> bool:
    """Whether a name has a word for a sum in it, as "Total available" has."""
    return not name.lstrip().startswith("'") and bool(_PATTERNS["sum"].fullmatch(plain(name)))


def is_derived(name: str) -> bool:
    """Whether a name is that of another figure that is worked out from the rows."""
    return bool(_DERIVED.fullmatch(plain(name)))


def starts_as_derived(name: str) -> bool:
    """Whether a name is like "Average per farm", though "Average Joe" may be a player."""
    return any(map(is_derived, (name, *name.split()[:1])))


def may_be_total(name: str) -> bool:
    """Whether a name is one that sums are often given, though a player might have it too."""
    return is_total(name) or name == "b(N)" or bool(_GATHERED.fullmatch(plain(name)))


def may_be_a_name(label: str) -> bool:
    """Whether a label that `may_be_total` is more like "All Saints" than "All farms"."""
    first, _, rest = plain(label).partition(" ")
    return first == "all" and rest not in ("", "together", *KINDS)


def is_reserved(name: str) -> bool:
    """Whether a resource or a player of this name might be taken for something else."""
    return meaning(name) not in ("", "kind", "name", "product", "player") or may_be_total(name)


def resource(heading: str) -> str:
    """What two headings share if they are one resource, as "Land needed" and "land (ha)" are."""
    return (
        " ".join(_SIDE.sub("", word := plain(heading).replace("labor", "labour")).split()) or word
    )
