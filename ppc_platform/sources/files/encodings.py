"""Text that is not in Unicode."""

import re

_WESTERN = "cp1252"
_OTHERS = ("cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253", "euc_jp")
# A header of a few letters is too short for statistics, but these words settle it.
_TELLING = "万|実績|日時|日付|時刻|電力|需要|时间|日期|负荷"


def legacy_encoding(content: bytes) -> str | None:
    """For bytes that are not UTF-8. None if they mostly are, and only a stray byte is not."""
    sound = content.decode("utf-8", errors="ignore")
    strays, accents = len(content) - len(sound.encode()), len(sound) - len(sound.encode("ascii", errors="ignore"))
    if not strays or accents >= strays:
        return None
    lines = dict.fromkeys(line for line in content[:200_000].splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:200])
    for encoding in _OTHERS:
        text = sample.decode(encoding, errors="replace")
        if "\ufffd" not in text and re.search(_TELLING, text):
            return encoding
    # Western accents stand alone or in pairs among plain letters.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return _WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_OTHERS, _WESTERN]).best()
    return best.encoding if best else _WESTERN


def decode_legacy(content: bytes) -> str:
    """A stray byte in UTF-8 must not change how every other accent reads, and so rename a series."""
    if encoding := legacy_encoding(content):
        return content.decode(encoding, errors="replace")
    escaped = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, errors="replace") for byte in range(128, 256)}
    return content.decode("utf-8", errors="surrogateescape").translate(escaped)
