"""Bytes to text, and text to a form that can be compared."""

import codecs
import re
import unicodedata

from reliab.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["gb18030", "cp1251", "cp932", "cp949", "cp950", "cp1253", "cp1250", "cp1252"]
_EVERYDAY_LETTERS = {
    "cp1251": rb"\xea\xcd|\xcc\xcf\xe0|\xb9(?![\x80-\xff])"  # кН, МПа, №
    rb"|(?<![a-z\x80-\xff])[\xc0-\xff][\xb8\xe0-\xff]*+(?![a-z\x80-\xff])",
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]",
}
_GREEK_SYMBOL = re.compile(rb"(?<![^ ])[\xf1\xf3\xf4\xf6](?![^ _])")  # ρ, σ, τ or φ alone
_SPACED_SIGN = re.compile(r" ?([-&+/,;(]) ?")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_INVISIBLE = dict.fromkeys(map(ord, "\0\u00ad\u200b\u200e\u200f\u2060\ufeff"))

# The limits for guessing an encoding are judgements. Where one fails, `encoding:` overrides it.
# Samples, in bytes, keep the guess quick in a large file.
_UTF16_SAMPLE, _SEARCHED_BYTES, _WORD_SAMPLE = 4096, 2_000_000, 20_000
# Another code page seldom forms valid UTF-8, so mostly valid characters mean damaged UTF-8.
_SOUND_PER_STRAY = 2
# Half of the bytes of ASCII in UTF-16 are zero, all on one side. These allow for other scripts.
_UTF16_ZERO_SHARE, _UTF16_OTHER_ZEROS = 1 / 8, 1 / 4
# In Western text this share of the runs of other bytes is one byte long, and none is longer than 3.
_WESTERN_SHARE, _WESTERN_RUN = 0.7, 3
_KOREAN_VARIETY = 12  # different bytes; a word or two of Chinese may look like Hangul by chance
_REPEATS = 8  # a few words alone are too short a text for charset-normalizer


def decode(raw: bytes, encoding: str | None = None) -> str:
    """Return a file's text. A byte-order mark decides, then `encoding`, then the bytes."""
    return decode_and_guess(raw, encoding)[0]


def decode_and_guess(raw: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text of a file, and the code page if that had to be guessed."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(raw)
    if known and (known != "utf-8" or not marked):
        return _strictly(raw, known), None
    text = raw.decode("utf-8-sig", "surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    if not stray:
        return text, None
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    if marked or sound >= _SOUND_PER_STRAY * stray:
        mended = _STRAY_BYTE.sub(lambda byte: _western(bytes([ord(byte[0]) & 0xFF])), text)
        return mended, "utf-8 with some cp1252"
    guess = _code_page(raw)
    return raw.decode(guess, "replace"), guess


def fold(text: str) -> str:
    """Return text for comparing and grouping: without case, stray spaces or a final full stop."""
    plain = unicodedata.normalize("NFKC", tidy(text)).casefold()
    return _SPACED_SIGN.sub(r"\1", " ".join(plain.split())).rstrip(". ") or plain.strip()


def tidy(text: str) -> str:
    """Return text without surrounding spaces or invisible characters, with composed accents."""
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def _strictly(raw: bytes, encoding: str) -> str:
    try:
        text = raw.decode(encoding)
        text.encode()  # some codecs let lone surrogates through
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not valid {encoding} text") from None
    except (LookupError, ValueError):
        raise InputError(
            f"{encoding!r} is not an encoding of this text; try utf-8, cp1252, cp1251 or gbk"
        ) from None
    return text.removeprefix("\ufeff")


def _western(raw: bytes) -> str:
    return raw.decode("cp1252", "replace")


def _unmarked_utf16(raw: bytes) -> str | None:
    """Return the kind of UTF-16 if every other byte is zero, as for digits and separators."""
    start = raw[:_UTF16_SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    fewer, more = sorted((even, odd))
    if more <= _UTF16_ZERO_SHARE * len(start) or fewer > _UTF16_OTHER_ZEROS * more:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(raw: bytes) -> str:
    """Return the likeliest Windows code page, judged by the words that are not ASCII."""
    words = re.findall(rb"[@-~\x80-\xff]+", raw[:_SEARCHED_BYTES])
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))[:_WORD_SAMPLE]
    # Western accents and signs stand alone among ASCII letters; other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if runs.count(1) >= _WESTERN_SHARE * len(runs) and max(runs, default=0) <= _WESTERN_RUN:
        return "cp1253" if _GREEK_SYMBOL.search(sample) else "cp1252"
    # A few names are too little for statistics, but each script keeps to its own bytes.
    for name, letters in _EVERYDAY_LETTERS.items():
        # Hangul's bytes are all Chinese as well; only a variety of them speaks for Korean.
        varied = name != "cp949" or sum(byte > 127 for byte in set(sample)) >= _KOREAN_VARIETY
        if varied and re.fullmatch(rb"(?:[ -~]|%b)*+" % letters, sample):
            return name

    from charset_normalizer import from_bytes

    matches = from_bytes(b" ".join([sample] * _REPEATS), cp_isolation=_CODE_PAGES)
    best = matches.best()
    return best.encoding if best else "cp1252"
