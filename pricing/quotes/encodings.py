"""Bytes into text, in whichever encoding a program saved them."""

import codecs
import re

from pricing.quotes import headers
from pricing.quotes.calendar_words import month_number
from pricing.quotes.symbols import kind_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# For each Windows code page, the commonest first, a pattern for a word of each of its languages.
_LANGUAGES = {
    "cp1252": (
        "[a-zäöüßé]+",
        "[a-zàâçéèêëîïôùûœ]+",
        "[a-záéíóúñüºª]+",
        "[a-záàâãçéêíóôõúºª]+",
        "[a-zàèéìòù]+",
        "[a-zåäöæøé]+",
    ),
    "cp1250": (
        "[a-ząćęłńóśźż]+",
        "[a-záäčďéěíľňóôřšťúůýž]+",
        "[a-záéíóöőúüű]+",
        "[a-zčćđšž]+",
        "[a-zăâîşţ]+",
    ),
    "cp1254": ("[a-zâçğıöşü\u0307]+",),
    "cp1251": ("[а-яёіїєґ]+",),
    "gbk": ("[a-z]*[\u4e00-\u9fff][a-z\u4e00-\u9fff]*",),
}
_BETWEEN_WORDS = re.compile(r"[\x00-@\[-`{-\x7f\s€£¥°±§©®№–—‘’“”«»…·（），：％]+")
_SAMPLE_BYTES, _MOST_WORDS = 100_000, 300
# With fewer bytes beyond ASCII than this, statistics cannot tell the encoding.
_ENOUGH_BYTES = 100


def decoded(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    start = content[:2000]
    if 4 * start.count(0) > len(start):  # UTF-16 without its mark
        little = start[1::2].count(0) > start[::2].count(0)
        return content.decode("utf-16-le" if little else "utf-16-be", errors="replace")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(_code_page(content[:_SAMPLE_BYTES]), errors="replace")


def _code_page(sample: bytes) -> str:
    """The one that gives the most known words, and then the most words of a single language."""
    scores = {encoding: _score(sample, encoding) for encoding in _LANGUAGES}
    best = max(scores, key=scores.__getitem__)
    known, spelled = scores[best]
    # Western accents and signs come singly; whole words of high bytes are another script.
    script = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff]{4,}", sample)))
    if known or not script or (spelled == 1 and len(script) < _ENOUGH_BYTES):
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(script).best()
    # Only encodings that leave ASCII alone, in which the numbers are.
    return guess.encoding if guess and not guess.encoding.startswith("utf") else best


def _score(sample: bytes, encoding: str) -> tuple[int, float]:
    """How many words are headers, months or kinds, and what share one language could spell."""
    every = _BETWEEN_WORDS.split(sample.decode(encoding, errors="replace"))
    words = list(dict.fromkeys(word for word in every if not word.isascii()))[:_MOST_WORDS]
    if not words:
        return 0, 1.0
    whole = [word for word in words if word.isalpha()]
    known = sum(map(_is_known, whole))
    # Another encoding's bytes give capitals in the middle of a word.
    cased = [word.lower() for word in whole if word.isupper() or word[1:] == word[1:].lower()]
    spelled = (sum(bool(re.fullmatch(one, word)) for word in cased) for one in _LANGUAGES[encoding])
    return known, max(spelled) / len(words)


def _is_known(word: str) -> bool:
    in_date = word in ("年", "月", "日")
    return in_date or bool(headers.meaning(word) or kind_of(word) or month_number(word))
