"""People's text on a page stays text."""

import re

# Streamlit makes links, emoji and arrows of these even when they are escaped.
_ACTIVE = re.compile(r"://|www\.|\w@\w|:[\w+/-]+:|--|->|<-|[<>~]=", re.IGNORECASE)
_CLOCK = re.compile(r"[\d:T+.-]+")


def plain(text: str) -> str:
    """Markdown that shows `text` as it is, on one line."""
    return " ".join(map(_word, text.split()))


def _word(word: str) -> str:
    if _ACTIVE.search(word) and not (_CLOCK.fullmatch(word) and word.count(":") == 2):
        fence = "`" * (1 + max(map(len, re.findall("`+", word)), default=0))
        return f"{fence} {word} {fence}"
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", word)
