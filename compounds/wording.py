"""Small pieces of the sentences that users read."""


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 file" or "1,200 files". The noun must form its plural with an s."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
