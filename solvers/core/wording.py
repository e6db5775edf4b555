"""Values as they read in a message."""

import difflib
import json
from collections.abc import Iterable


def number(value: float) -> str:
    return f"{value:.10g}"


def printable(text: str) -> str:
    """Spell out control characters and lone surrogates, which no terminal or database should get."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else f"\\u{ord(char):04x}" for char in text)


def shown(value: object) -> str:
    """A posted value, short and safe to echo."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of more than 38 digits"
    if isinstance(value, str) and len(value) > 60:
        value = value[:57] + "..."
    return printable(json.dumps(value, ensure_ascii=False, default=str))


def listed(names: Iterable[str], most: int = 8) -> str:
    """`A, B and C`, or `A, B and 40 more`."""
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices[:500]}
    if nearest := difflib.get_close_matches(name[:200].casefold(), folded, n=1, cutoff=0.5):
        return f'; did you mean "{folded[nearest[0]]}"?'
    return f"; the known ones are {listed(choices, most=12)}" if choices else ""
