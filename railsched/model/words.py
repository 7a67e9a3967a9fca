"""Wording that the engines and studies share with the report."""

from collections.abc import Sequence


def listed(words: Sequence[str]) -> str:
    """Such as 'A, B and C'."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)
