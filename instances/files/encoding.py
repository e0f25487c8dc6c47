"""Reading a text file in whichever encoding it was saved.

A statistical detector needs more text than a list of five pits holds. So the three encodings that
carry no mark are told apart by spelling: which of them turns the bytes into believable words.
"""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from instances.errors import InputError, InputNotice
from instances.files.output import note_input

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8, _GBK, _WESTERN = "utf-8", "gb18030", "cp1252"
_TITLES = {_UTF8: "UTF-8", _GBK: "GBK", _WESTERN: "Windows-1252"}
_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f][A-Za-z\x80-\U0010ffff]{0,40}")
_FENCE = re.compile(r"\A```\w*|```\Z")  # comes along with text copied from a chat or a README
_WESTERN_SIGNS = "€£¥°²³µ×·–—‘’“”„«»…ºª§±½®©™´\u00a0"
_MOST_WORDS = 2000
_MOST_ODD = 0.4  # a reading odder than this, on a scale of 0 to 1, is not believed
_CLEAR_LEAD = 0.2
_KOREAN_LETTERS = 16  # half the common Chinese characters share their bytes with one


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    note_input(path)
    try:
        with path.open("rb") as file:
            data = b"" if (large := path.stat().st_size > limit) else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if large or len(data) > limit:
        raise InputError(f"{path}: the file is past the limit of {limit >> 20} MB")
    return data


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """Decode a whole file."""
    return decode_as(data, place, chosen(data, place, encoding))


def chosen(data: bytes, place: str, encoding: str | None = None, beside: Iterable[bytes] = ()) -> str:
    """The encoding. Doubt is settled by `encoding`, then by the files `beside` it, and never silently."""
    choices = encodings(data)
    if encoding is not None and not _marked(data) and choices != [_UTF8]:
        return encoding
    if len(choices) > 1:
        sure = {found[0] for found in map(encodings, beside) if len(found) == 1}
        choices = [choice for choice in choices if choice in sure - {_UTF8}] or choices
    if not choices or (len(choices) > 1 and _UTF8 not in choices):
        raise _undecided(data, place, choices)
    text = decode_as(data, place, choices[0])
    lone_letters = len(choices) > 1 and all(len(word) == 1 and word.isalpha() for word in _words(text))
    if choices[0] in (_GBK, _WESTERN) or lone_letters:
        found = f"read as {_TITLES[choices[0]]}, which gives {_words(text)[0]!r}"
        warnings.warn(f"{place}: {found}; if that is wrong, pass --encoding", InputNotice, stacklevel=2)
    return choices[0]


def encodings(data: bytes) -> list[str]:
    """The encodings in which `data` is believable text."""
    if marked := _marked(data):
        return [marked]
    if data.isascii():
        return [_UTF8]
    odd = {}
    for name, judge in ((_UTF8, _odd_utf8), (_GBK, _odd_gbk), (_WESTERN, _odd_western)):
        try:
            words = _words(data.decode(name))
        except UnicodeDecodeError:
            continue
        if name == _UTF8 and any(max(word) >= "\u0800" for word in words):
            return [_UTF8]  # other encodings hardly ever form a valid three-byte sequence
        odd[name] = sum(map(judge, words)) / len(words)
    if _UTF8 in odd:  # a few short GBK texts are valid UTF-8 too
        return [_UTF8] if odd.get(_GBK) != 0 else [_GBK] if odd[_UTF8] > _MOST_ODD else [_UTF8, _GBK]
    if _damaged_utf8(data) or _other_alphabet(data):
        return []
    if odd.get(_GBK) == 0.5 and odd.get(_WESTERN, 1) == 1:
        return [_GBK]
    return [name for name in odd if odd[name] <= _MOST_ODD and odd[name] < min(odd.values()) + _CLEAR_LEAD]


def _marked(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    even = data[:4000:2].count(0)
    odd = data[1:4000:2].count(0)
    if max(even, odd) * 8 > len(data[:4000]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _damaged_utf8(data: bytes) -> bool:
    text = data[: 2**20].decode(_UTF8, "replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - broken > 3 * broken


def _other_alphabet(data: bytes) -> str | None:
    """Russian and Korean code pages often pass for GBK. Name the one that spells whole words here."""
    russian = _words(data[: 2**20].decode("cp1251", "replace"))
    if all(re.fullmatch("[А-ЯЁ]?[а-яё]+|[А-ЯЁ]", w) for w in russian) and any(len(w) > 3 for w in russian):
        return "windows-1251"
    korean = {
        c for word in _words(data[: 2**20].decode("euc-kr", "replace")) for c in word if not c.isascii()
    }
    return "cp949" if len(korean) >= _KOREAN_LETTERS and all("가" <= c <= "힣" for c in korean) else None


def _words(text: str) -> list[str]:
    """The first words that are not plain ASCII."""
    lines = (line for line in text.split("\n") if not line.isascii())
    return list(islice((word for line in lines for word in _WORD.findall(line)), _MOST_WORDS))


def _odd_utf8(word: str) -> float:
    letters = [c for c in word if (c.isalpha() or not c.isprintable()) and c not in _WESTERN_SIGNS]
    if len(word) == 1 and letters:  # GBK's 煤 and 元 are UTF-8's ú and Ԫ
        return float(not re.match("[à-éóöøα-ωΑ-ΩА-я]", word))
    scripts = {unicodedata.name(c, "?").split()[0] for c in letters} - {"GREEK"}
    phonetic = any("\u0180" <= c < "\u0300" and c not in "ȘșȚțƠơƯưƏəʻʼ" for c in word)
    return float(phonetic or len(scripts) > 1 or "?" in scripts or unicodedata.combining(word[0]) > 0)


def _odd_gbk(word: str) -> float:
    if re.search(r"[a-z][^\x00-\x7f](?![^\x00-\x7f])|[A-Za-z][^\x00-\x7f][A-Za-z]", word):
        return 0.5 + _rarity(word) / 2  # one character caught in a Latin word
    return _rarity(word)


def _rarity(word: str) -> float:
    """0 for the common characters of GB2312, a half for its rare ones, and 1 for any others."""
    codes = [c.encode("gb2312", "ignore") for c in word if not c.isascii()]
    return sum(1 if not code else 0.5 if code[0] >= 0xD8 else 0 for code in codes) / len(codes)


def _odd_western(word: str) -> float:
    if len(word) == 1 or not word.strip("\u00a0"):
        return 0
    if re.search(r"[^\x00-\x7f]{4}", word) or not re.search("[A-Za-z]", word):
        return 1
    if any(not (c.isalpha() or c in _WESTERN_SIGNS) for c in word):
        return 1
    parts = re.split(f"[{_WESTERN_SIGNS}]", word)
    if any(len(part) > 1 and not (part[1:].islower() or part.isupper()) for part in parts):
        return 0.4 if re.search("[a-z][A-Z]", word) else 1
    foreign = sum(not c.isascii() for c in word)
    return 0.3 if foreign > 1 and foreign * 2 > len(word) else 0


def decode_as(data: bytes, place: str, encoding: str) -> str:
    """Decode a file whose encoding is known."""
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise InputError(f"{place}: line {line}: not valid {encoding} text; save it as UTF-8") from None
    text = text.lstrip("\ufeff")
    return _FENCE.sub("", text.rstrip()) if text.startswith("```") else text


def _undecided(data: bytes, place: str, choices: list[str]) -> InputError:
    start = next(index for index, byte in enumerate(data) if byte > 0x7F)
    line = data.count(b"\n", 0, start) + 1
    if choices:
        doubt = " or ".join(f"{_words(data.decode(name))[0]!r} ({_TITLES[name]})" for name in choices)
        doubt = f"the text could be {doubt}"
    else:
        from charset_normalizer import from_bytes

        guess = from_bytes(data[start : start + 2**16]).best()
        doubt = "the text is not clearly UTF-8, GBK or Windows-1252"
        likely = _other_alphabet(data) or (guess and guess.encoding)
        doubt += f" (it may be {likely})" if likely else ""
    return InputError(f"{place}: line {line}: {doubt}; pass --encoding, or save it as UTF-8")
