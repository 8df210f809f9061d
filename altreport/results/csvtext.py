"""Text in CSV files, kept from being run as a formula by a spreadsheet."""

# The apostrophe is guarded too, so that dropping one leading apostrophe always gives the text back.
_GUARDED = ("=", "+", "-", "@", "'")


def text_cell(value: str) -> str:
    """The cell for a piece of text. Numbers need no guard, and must not pass through here."""
    risky = value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(_GUARDED)
    return f"'{value}" if risky else value
