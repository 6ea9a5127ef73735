"""From the bytes of an MPS or LP file, gzipped or not, to its game."""

import gzip
import io
import re
import zlib
from types import ModuleType

from lpg.engine.forms.model_form import NEEDS_BOUND
from lpg.errors import InvalidGame, TooLarge
from lpg.files import limits
from lpg.files.decoding import decode
from lpg.files.models import lp, mps, writers
from lpg.files.models.members import HOW, Pattern, if_infeasible, with_members
from lpg.files.understood import Notes
from lpg.games.stated import Stated

GZIP = b"\x1f\x8b"
NEEDS_MEMBERS = (
    "to read a model, say which columns are its members, with a * in the place of the player's "
    f"name: pass for example {HOW}"
)
_ENDINGS = (".mps", ".lp", ".mps.gz", ".lp.gz")
_FIRST_WORD = re.compile(r"(?m)^[ \t]*([^\s*\\].{0,20})")  # both kinds of comment are skipped


def resembles(name: str, data: bytes) -> bool:
    """Whether a file that holds no table was meant as a model."""
    if name.lower().endswith(_ENDINGS):
        return True
    ended = data[-200:].upper().split()[-1:] in ([b"END"], [b"ENDATA"])
    return ended and _format(data[:100_000].decode("utf-8-sig", "replace")) is not None


def read(
    data: bytes, members: str | None, maximize: bool | None, encoding: str | None, notes: Notes
) -> tuple[Stated, list[str], dict[str, str]]:
    """The model, the players that fit the pattern `members`, and what to say if a solve fails."""
    text = _text(data, encoding, notes.doubts)
    if (reader := _format(text)) is None:
        raise InvalidGame(
            "it is not a model: an MPS file starts with NAME or ROWS, and an LP file (in CPLEX's "
            "format) with Minimize or Maximize. A CSV, xlsx or JSON file takes no members, and is "
            "not gzipped"
        )
    if members is None:
        raise InvalidGame(NEEDS_MEMBERS)
    pattern = Pattern(members)
    draft = reader.read(text, pattern.is_member)
    writer = writers.writer_of(text)
    writers.allow_for(writer, draft, text)
    grounds = writers.settle_sense(writer, draft, maximize)
    notes.sense = f"{'minimises' if draft.minimise else 'maximises'}, {grounds}"
    notes.doubts += draft.doubts
    model, players = with_members(draft, pattern)
    advice = {"infeasible": if_infeasible(pattern, model, players)}
    if maximize is None and not draft.states_sense:
        advice["unbounded"] = f"it {notes.sense}. Otherwise, {NEEDS_BOUND}"
    return model, players, advice


def _text(data: bytes, encoding: str | None, doubts: list[str]) -> str:
    if data.startswith(GZIP):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                data = stream.read(limits.MODEL_BYTES + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InvalidGame(f"the gzipped data are cut short or damaged: {error}") from None
    if len(data) > limits.MODEL_BYTES:
        raise TooLarge(f"the model is past the limit of {limits.MODEL_BYTES:,} bytes, unzipped")
    text = decode(data, encoding, doubts, "an MPS or LP file, the only kinds that take members")
    if not text or text.isspace():
        raise InvalidGame("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _format(text: str) -> ModuleType | None:
    first = _FIRST_WORD.search(text)
    return next((reader for reader in (mps, lp) if first and reader.START.match(first[1])), None)
