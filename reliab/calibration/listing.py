"""Name a few items of a long list in a message."""

from collections.abc import Sequence


def listing(names: Sequence[object], most: int = 5) -> str:
    """Return the first names, separated by commas, and the number of those that are left out."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest
