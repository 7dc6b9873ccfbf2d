"""One name for each mode of transit, from GTFS route types or from words."""

import re

from dss.files.columns import fold

UNKNOWN_MODE = "other"

_BASIC = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "tram", 6: "cable car"}
_BASIC |= {7: "funicular", 11: "bus", 12: "metro"}
# Extended route types come in hundreds.
_EXTENDED = {1: "rail", 2: "bus", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 7: "bus"}
_EXTENDED |= {8: "bus", 9: "tram", 10: "ferry", 12: "ferry", 13: "cable car", 14: "funicular"}
_WORDS = {
    "bus": "bus buses coach trolleybus autobus onibus bussi",
    "tram": "tram tramway streetcar lightrail tranvia strassenbahn sneltram",
    "metro": "metro subway underground ubahn monorail",
    "rail": "rail train railway trein tren trem sbahn zug",
    "ferry": "ferry boat veer pont fahre",
}
_MODE_OF_WORD = {word: mode for mode, words in _WORDS.items() for word in words.split()}


def mode_of(text: str) -> str:
    """A word that is not known stays a mode of its own."""
    if number := re.fullmatch(r"(\d+)(?:[.,]0+)?", text):
        code = int(number[1])
        return _BASIC.get(code) or _EXTENDED.get(code // 100, UNKNOWN_MODE)
    return _MODE_OF_WORD.get(re.sub(r"[\W_]", "", fold(text)), text.lower() or UNKNOWN_MODE)
