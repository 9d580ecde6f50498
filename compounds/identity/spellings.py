"""Other ways to write a systematic name."""

import re

_REWRITES = (
    (r" \([^()]*\)$|, diatomic$", ""),  # yttrium oxide (Y2O3)
    (r"^(.+)ic acid, (.+) (?:salt|ester)$", r"\2 \1ate"),  # acetic acid, potassium salt
    (r"aneamine\b", "anamine"),
    (r"^(.+?), (.+)-$", r"\2\1"),  # piperazine, N-methyl-
    (r"^(.+glycol), ", r"\1 "),
    (r"^([DL])-?\([-+]\)-", r"\1-"),
    (r"^D-(?=\w+ose$)|,? anhydrous$", ""),  # a sugar is D unless it says otherwise
    (r"(?i)^(?:dl|\(\+-\)|\(±\))-?", ""),
    (r"(?<![a-z])n-", ""),
    (r"\bethano(ate|ic)", r"acet\1"),
    (r"\bmethano(ate|ic)", r"form\1"),
    (r"\b(?:2-)?propeno(ate|ic)", r"acryl\1"),
    (r"(?i)^(?:freon|h?c?fc|refrigerant)[ -]?(\d)", r"R-\1"),
    (r"^R-(\d)", r"freon \1"),
    (r"^freon (\d)", r"HFC-\1"),
)


def spellings(name: str) -> list[str]:
    """The name, then each rewriting of the one before."""
    found = [name]
    for pattern, replacement in _REWRITES:
        if (text := re.sub(pattern, replacement, found[-1])) and text != found[-1]:
            found.append(text)
    return found
