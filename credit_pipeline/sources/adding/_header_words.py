"""What a header says, in plain words: CUR_PRIN_BAL, CurPrinBal and CURPRINBAL are all the current balance."""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from itertools import islice, product

from credit_pipeline.sources.adding._vocabulary import SPELLINGS

Words = frozenset[str]

_MOST_READINGS = 64
_LONGEST_PHRASE = 4
_LONGEST_WORD = 40


def _index() -> dict[str, tuple[str, ...]]:
    meanings: dict[str, list[str]] = defaultdict(list)
    for meaning in SPELLINGS:
        if meaning.isalpha():
            meanings[meaning].append(meaning)
    for meaning, spellings in SPELLINGS.items():
        for spelling in spellings.split():
            meanings[spelling].append(meaning)
    return {spelling: tuple(found) for spelling, found in meanings.items()}


_MEANINGS = _index()
_LONG_WORDS = [spelling for spelling in _MEANINGS if len(spelling) >= 5]
# These count even inside a word that is not understood.
_WEIGHTY = re.compile(
    "limit(?!ed)|guar(?!d)|delinq|delq|dlq|dpd|pastdue|overdue|arrear|default|nonacc|chgoff|chargeoff|writeoff|"
    "undrawn|unused|commit(?!tee)|verzug|ausfall|rahmen|burgschaft|buergschaft"
)


def split_words(text: str) -> list[str]:
    """In lower case and without accents. Capitals and digits start a word too."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    spaced = spaced.replace("%", " percent ").replace("#", " number ")
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


@cache
def readings(header: str) -> tuple[Words, ...]:
    """Each set of meanings that the header may have. A word that is not known stands for itself."""
    choices = [meanings for word in _joined(split_words(header)) for meanings in _understood(word)]
    return tuple(dict.fromkeys(_words(each) for each in islice(product(*choices), _MOST_READINGS)))


@cache
def phrase(text: str) -> Words:
    """The meaning of one of our own phrases, whose words are written out."""
    return _words(tuple(_MEANINGS.get(word, (word,))[0] for word in _joined(split_words(text))))


def is_known(word: str) -> bool:
    return word in _MEANINGS


def _words(meanings: tuple[str, ...]) -> Words:
    return frozenset(" ".join(meanings).split())


def _joined(words: list[str]) -> list[str]:
    """Neighbours that make one word, as "non" and "accr" do."""
    joined, start = [], 0
    while start < len(words):
        ends = range(min(start + _LONGEST_PHRASE, len(words)), start + 1, -1)
        end = next((end for end in ends if "".join(words[start:end]) in _MEANINGS), start + 1)
        joined.append("".join(words[start:end]))
        start = end
    return joined


def _understood(word: str) -> list[tuple[str, ...]]:
    """The possible meanings of each of the word's parts."""
    if word in _MEANINGS:
        return [_MEANINGS[word]]
    if meanings := _without_vowels(word):
        return [meanings]
    if len(word) <= _LONGEST_WORD and (parts := _parts(word)):
        return [_MEANINGS[part] for part in parts]
    if found := _WEIGHTY.search(word):
        return [(word,), _MEANINGS[found[0]]]
    return [(word, *_cut_short(word))]


def _without_vowels(word: str) -> tuple[str, ...]:
    if len(word) < 4 or re.search("[aeiou]", word[1:]):
        return ()
    whole = (each for each in _LONG_WORDS if each[0] + re.sub("[aeiou]", "", each[1:]) == word)
    return tuple(dict.fromkeys(meaning for each in whole for meaning in _MEANINGS[each]))


def _cut_short(word: str) -> tuple[str, ...]:
    if len(word) < 5:
        return ()
    whole = (each for each in _LONG_WORDS if each.startswith(word) and each in SPELLINGS)
    return tuple(whole)


@cache
def _parts(word: str) -> tuple[str, ...] | None:
    """The fewest known words that make it up. Several of two letters would make up almost anything."""
    if len(word) > 1 and word in _MEANINGS:
        return (word,)
    splits = (
        (word[:cut], *rest)
        for cut in range(len(word) - 2, 1, -1)
        if word[:cut] in _MEANINGS and _MEANINGS[word[:cut]] != ("",) and (rest := _parts(word[cut:]))
    )
    sound = (parts for parts in splits if sum(len(part) == 2 for part in parts) <= 2)
    return min(sound, key=len, default=None)
