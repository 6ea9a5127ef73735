"""From the bytes of a text file to its text."""

import codecs
import re

from lpg.errors import InvalidGame

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What other code pages look like when read as Windows-1252: runs with no ASCII, a symbol
# inside a word, an accented capital after a small letter, UTF-8 pairs, and undefined bytes.
_GARBLED = re.compile(
    r"[^\0-\x7f\xa0]{4}|[^\W\d²³¹][‚ƒ„†‡ˆ‰‹˜›¡¢£¤¥¦§¨©¬¯±³¶¸¹¼½¾¿][^\W\d]"
    r"|[a-z][À-ÖØ-ÞŠŒŽŸ]|Ã[¡-¿]|\ufffd"
)
_ASK = "save it as UTF-8, or name its encoding (such as --encoding cp1250, or encoding= in Python)"


def decode(
    data: bytes, encoding: str | None, doubts: list[str], kind: str = "a CSV, xlsx or JSON file"
) -> str:
    """Follow the byte-order mark, then `encoding`; otherwise UTF-8, or Windows-1252 if it fits."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data[:2000])
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InvalidGame(f"there is no text encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        if known:
            raise InvalidGame(f"byte {error.start + 1} is not valid {known}; {_ASK}") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            _check_western(text, doubts)
    if "\0" in text:
        line = _around(text, text.index("\0"))[0]
        raise InvalidGame(f"it is not {kind}: line {line} has a NUL character")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _check_western(text: str, doubts: list[str]) -> None:
    """No file says which code page it is in. Only names depend on it, so show one."""
    if found := _GARBLED.search(text):
        line, word = _around(text, found.start())
        raise InvalidGame(f"line {line} is not UTF-8, and as Windows-1252 has {word!r}; {_ASK}")
    if found := re.search(r"[À-ÿŠŒŽšœžŸ]", text):
        line, word = _around(text, found.start())
        cause = f"read as Windows-1252, so line {line} has {word!r}"
        doubts.append(f"{cause}; if that is wrong, {_ASK}")


def _around(text: str, at: int) -> tuple[int, str]:
    ends = r'[,;\t\r\n"]'
    word = re.split(ends, text[max(0, at - 30) : at])[-1] + re.split(ends, text[at : at + 30])[0]
    return len(re.findall(r"\r\n?|\n", text[:at])) + 1, word
