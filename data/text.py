"""Text out of bytes, however an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata
from functools import lru_cache

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def decode_text(content: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark."""
    if encoding := marked_encoding(content):
        return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        if not re.search(rb"\xc3[\x80-\xbf]", content):
            return _windows(content)
    # Accents in UTF-8, and others that a second program added in Windows-1252.
    escaped = content.decode("utf-8", errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]+", lambda run: _windows(run[0].encode(errors="surrogateescape")), escaped
    )


def _windows(content: bytes) -> str:
    return content.decode("cp1252", errors="replace")


def plain_words(text: str) -> list[str]:
    """The words of a text, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z0-9]+", letters.lower())


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """`Preço de Exercício` and `PRECO_EXERCICIO` are both `precoexercicio`."""
    return "".join(word for word in plain_words(name) if word not in ("de", "da", "do"))
