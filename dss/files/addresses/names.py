"""Finds the streets that some words may name.

The tests run from strict to loose, and the first that finds anything ends the search: the same
letters, the same words in any order, words cut short or the kind of street left out, and last a
slip of the keyboard. Every street that passes is returned, so that the caller can refuse a tie.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations

from rapidfuzz import process
from rapidfuzz.distance import OSA

from dss.files.addresses.spelling import BEARINGS, JOINERS, KINDS, kind_of, shortened, stem_of

Words = tuple[str, ...]

# One letter turns a short name into another real one: Hill Street, Mill Street.
_LETTERS_FOR_ONE_SLIP = 5
_LETTERS_FOR_TWO_SLIPS = 13
_MOST_WORDS_SHUFFLED = 5
_FORMS = ("as typed", "kinds abbreviated", "all abbreviated", "sorted")
_SHORT_WORDS = KINDS | BEARINGS
# Maps of Poland, Chile or Greece leave out the plain word for a street, which people still write.
_IMPLIED_KINDS = ("c", "ul", "ул", "οδ")
_DOUBLED = re.compile(r"(.)\1+")
_SPELT_OUT_UMLAUT = re.compile(r"(?<=[aou])e")


def key_of(words: Words) -> str:
    """Names with the same key count as one name."""
    return _joined(map(shortened, words))


def _joined(words: Iterable[str]) -> str:
    """With no spaces, but that "2 7" stays apart from "27"."""
    return "".join(f"{word} " if word[-1:].isdigit() else word for word in words).strip()


class Names:
    def __init__(self, names: set[Words]) -> None:
        self._keys = {key_of(words) for words in names}
        self._by_loose_key: dict[str, set[str]] = defaultdict(set)
        self._by_bare_name: dict[str, set[str]] = defaultdict(set)
        self._by_start: dict[str, set[Words]] = defaultdict(set)
        self._spellings = [_Spellings() for _ in _FORMS]
        for words in names:
            for loose_key in _loose_keys(words):
                self._by_loose_key[loose_key].add(key_of(words))
            self._by_bare_name[_bare(words)].add(key_of(words))
            for word in words:
                self._by_start[word[:3]].add(words)
            for spellings, form in zip(self._spellings, _forms(words), strict=True):
                spellings.add(form, words)

    def same(self, words: Words) -> set[str]:
        """The keys of the names that differ only in abbreviations, spaces and word order."""
        if (key := key_of(words)) in self._keys:
            return {key}
        return set().union(*(self._by_loose_key.get(key, ()) for key in _loose_keys(words)))

    def similar(self, typed: Words) -> set[str]:
        """`typed` keeps the full stops that mark a word as cut short."""
        words = tuple(word.rstrip(".") for word in typed)
        if len(bare := _bare(words)) < 3:
            return set()
        if not any(word in KINDS for word in words) and bare in self._by_bare_name:
            return self._by_bare_name[bare]
        if KINDS.get(words[0]) in _IMPLIED_KINDS and key_of(words[1:]) in self._keys:
            return {key_of(words[1:])}
        return self._cut_short(typed) or self._mistyped(words)

    def _cut_short(self, typed: Words) -> set[str]:
        typed = tuple(word for word in typed if word not in JOINERS)
        longest = max((word.rstrip(".") for word in typed), key=lambda word: len(stem_of(word)))
        if len(typed) > _MOST_WORDS_SHUFFLED or len(stem_of(longest)) < 4:
            return set()
        found = set()
        for name in self._by_start.get(longest[:3], ()):
            full = [word for word in name if word not in JOINERS]
            if len(full) != len(typed) or not any(_begins(longest + ".", word) for word in full):
                continue
            # With its main word whole, a name's other words may be cut with no full stop.
            whole = shortened(longest) in map(shortened, full)
            cut = [word.rstrip(".") + "." for word in typed] if whole else typed
            if any(all(map(_begins, cut, order)) for order in permutations(full)):
                found.add(key_of(name))
        return found

    def _mistyped(self, words: Words) -> set[str]:
        slips: dict[str, int] = {}
        for order, form in enumerate(forms := _forms(words)):
            is_sorted = _FORMS[order] == "sorted"
            if is_sorted and (slips or len(words) == 1 or _ends_in_a_number(words)):
                break
            if order > 1 and form == forms[order - 1] and slips:
                continue
            for name, count in self._spellings[order].near(form):
                # The last letter of "Mikonk." is all that is left of its kind.
                ending_lost = order > 0 and _forms(name)[order][-1:] != forms[order][-1:]
                if ending_lost and (is_sorted or stem_of(name[-1]) != name[-1]):
                    continue
                if _may_be_a_slip(words, name, count, abbreviated=order > 0):
                    slips[key_of(name)] = min(count, slips.get(key_of(name), count))
        return {key for key, count in slips.items() if count == min(slips.values())}


class _Spellings:
    """One slip leaves a name's first or second half whole, so only such names are compared.

    Long names, which may have two slips, are kept by length.
    """

    def __init__(self) -> None:
        self._names: dict[str, list[Words]] = {}
        self._by_half: dict[tuple[int, str], list[str]] = defaultdict(list)
        self._long: dict[int, list[str]] = defaultdict(list)

    def add(self, form: str, name: Words) -> None:
        if form not in self._names:
            for typed_length in range(len(form) - 1, len(form) + 2):
                for half in _halves(form, typed_length):
                    self._by_half[half].append(form)
            if len(_stem(name)) >= _LETTERS_FOR_TWO_SLIPS:
                self._long[len(form)].append(form)
        self._names.setdefault(form, []).append(name)

    def near(self, form: str) -> list[tuple[Words, int]]:
        groups = [self._by_half.get(half) for half in _halves(form, len(form))]
        groups += [self._long.get(length) for length in range(len(form) - 2, len(form) + 3)]
        return [
            (name, int(count))
            for choices in groups
            if choices
            for other, count, _ in process.extract(
                form, choices, scorer=OSA.distance, score_cutoff=2, limit=None
            )
            for name in self._names[other]
        ]


def _halves(form: str, typed_length: int) -> list[tuple[int, str]]:
    """The middle letter is in neither, as a swap changes two letters."""
    head = typed_length // 2
    tail = typed_length - head - 1
    return [(typed_length, form[:head]), (-typed_length, form[len(form) - tail :])]


def _stem(name: Words) -> str:
    return "".join(stem_of(word) for word in name if word not in JOINERS and word not in BEARINGS)


def _forms(words: Words) -> tuple[str, ...]:
    """The name in each of `_FORMS`."""
    kinds_cut = (shortened(word) if kind_of(word) else word for word in words)
    in_order = sorted(shortened(word) for word in words if word not in JOINERS)
    return _joined(words), _joined(kinds_cut), key_of(words), " ".join(in_order)


def _loose_keys(words: Words) -> set[str]:
    short = [_SPELT_OUT_UMLAUT.sub("", shortened(word)) for word in words if word not in JOINERS]
    return {_joined(short), "" if _ends_in_a_number(words) else ",".join(sorted(short))} - {""}


def _ends_in_a_number(words: Words) -> bool:
    """At either end. Such words are not reordered, or "11 Rua 6" would be a house in Rua 11."""
    return words[-1].isdecimal() or (words[0].isdecimal() and not JOINERS & {*words[1:2]})


def _bare(words: Words) -> str:
    return "".join(shortened(word) for word in words if word not in KINDS and word not in JOINERS)


def _begins(typed: str, word: str) -> bool:
    start = typed.rstrip(".")
    is_cut = start != typed and start.isalpha() and word.startswith(start)
    return is_cut or shortened(start) == shortened(word)


def _may_be_a_slip(typed: Words, name: Words, slips: int, abbreviated: bool) -> bool:
    """Numbers, letters, bearings and kinds tell streets apart, so they are never corrected."""
    if _labels(typed) != _labels(name) or not _marks(typed) <= _marks(name):
        return False
    # Once abbreviated, a whole word is no more than a slip away from being left out.
    short = {w for w in name if len(w) == 1 or (abbreviated and (w in KINDS or w in BEARINGS))}
    if not set(map(shortened, short)) <= set(map(shortened, typed)):
        return False
    stem = _stem(name)
    if slips > 1:
        return len(stem) >= _LETTERS_FOR_TWO_SLIPS
    if len(stem) >= _LETTERS_FOR_ONE_SLIP:
        return True
    # In a short name, only swapped or doubled letters or a slip in another word are forgiven.
    form = key_of if abbreviated else _joined
    one, other = form(typed), form(name)
    is_doubled = _DOUBLED.sub(r"\1", one) == _DOUBLED.sub(r"\1", other)
    if len(stem) < 3:
        return stem in typed
    if is_doubled or sorted(one) == sorted(other):
        return True
    return stem in typed or (len(typed) == 1 and _slip_in_ending(typed[0], stem))


def _slip_in_ending(word: str, stem: str) -> bool:
    return word.startswith(stem) and not kind_of(word)


def _labels(words: Words) -> set[str]:
    return {
        shortened(word)
        for word in words
        if shortened(word)[0].isdigit() or (len(word) == 1 and word not in _SHORT_WORDS)
    }


def _marks(words: Words) -> set[str]:
    return {kind_of(word) or BEARINGS.get(word, "") for word in words} - {""}
