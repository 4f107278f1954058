"""Cuts a long text into requests that fit the server's limits and deadline."""

import re
from collections.abc import Iterator

PIECE_CHARACTERS = 8000

# Each matches up to the last place of its kind; the best places to cut come first.
_CUTS = [re.compile(f"(?s).*{end}") for end in (r"[\n\r]", r"[。！？][。！？”’」』）》]*", r"\s")]
_SURROGATE = re.compile("[\ud800-\udfff]")


def encodable(text: str) -> str:
    """Replaces each lone surrogate, which UTF-8 cannot hold, by U+FFFD. Offsets stay as they are."""
    return _SURROGATE.sub("\ufffd", text)


def pieces(text: str, size: int = PIECE_CHARACTERS) -> Iterator[tuple[int, str]]:
    """At least one piece, each with its offset in `text`."""
    start = 0
    while len(text) - start > size:
        found = (cut.match(text, start, start + size) for cut in _CUTS)
        end = next((match.end() for match in found if match), start + size)
        yield start, text[start:end]
        start = end
    yield start, text[start:]
