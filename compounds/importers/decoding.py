"""From bytes to text, for every format."""

import codecs
import re

from .records import Reading, Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.-]{1,30})""")
_NOT_TEXT = "This is not a table, an Excel workbook, ThermoML or JSON."


def decode(content: bytes, encoding: str, reading: Reading) -> str:
    """By the encoding that the file marks, that the user names, or that it declares; else UTF-8 or Windows-1252."""
    if content.startswith(b"%PDF"):
        raise Refusal("A PDF cannot be read. Copy its table, and paste it or save it as text.")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), "") or _wide(content[:2000])
    declared = match[1].decode() if (match := _DECLARED.match(content)) else ""
    # Valid UTF-8 overrides the declared encoding, because an editor that saves as UTF-8 does not update the
    # declaration.
    declared = "" if declared.lower().startswith("utf") or _is_utf8(content) else declared
    name = marked or encoding or declared or "utf-8"
    try:
        text = content.decode(name)
    except LookupError:
        raise Refusal(f"'{name[:40]}' is not an encoding. Use, for example, utf-8 or cp1252.", "encoding") from None
    except UnicodeError as error:
        if marked or encoding or declared:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise Refusal(f"Line {line} has a byte that is not valid in {name}.", "encoding") from error
        text = content.decode("cp1252", errors="replace")
        reading.warn("The file is not UTF-8, so it is read as Windows-1252. If letters look wrong, name its encoding.")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:2000])) > 3:
        raise Refusal(_NOT_TEXT)
    if (place := text.find("\0")) >= 0:
        line = text.count("\n", 0, place) + 1
        raise Refusal(f"Line {line} has a NUL character, so the file is damaged or is not text.")
    return text


def _wide(head: bytes) -> str:
    """UTF-16 without a mark: most characters are ASCII, so every other byte is zero."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeError:
        return False
    return True
