"""The one error that users can mend, and the channel for notes and warnings."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches

log = logging.getLogger("stockpaper")


class InputError(Exception):
    """Bad input. The message names the file, the row and the remedy."""


def choices(word: object, known: Iterable[object]) -> str:
    """The remedy for an unknown word: the nearest known one, then all of them."""
    names = {str(name).casefold(): str(name) for name in known}
    nearest = get_close_matches(str(word).casefold(), names, n=1)
    hint = f"Did you mean '{names[nearest[0]]}'? " if nearest else ""
    return f"{hint}Choose from: {', '.join(names.values())}."
