"""Splits the name of a column into its parts, which are the same in every language."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from daq.importers.units import tidy

_LETTERS = str.maketrans(
    {"σ": " sigma ", "ε": " eps ", "ϵ": " eps ", "ɛ": " eps ", "δ": " delta ", "∆": " delta ", "τ": " tau "}
    | {"γ": " gamma ", "θ": " theta ", "ψ": " psi ", "φ": " phi ", "ρ": " rho ", "λ": " lambda "}
    | {"ø": "o", "æ": "ae", "ł": "l", "ı": "i"}
    | dict.fromkeys("′’‘`ʹ", "'")
    | dict.fromkeys(map(chr, range(0x300, 0x370)))
)
_SPELT_OUT = str.maketrans(
    {"σ": "sigma", "ε": "eps", "δ": "delta", "∆": "delta", "ä": "ae", "ö": "oe", "ü": "ue"}
    | dict.fromkeys("′’`", "'")
)
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"([a-z]+|\d+|['/]|[^\W\da-z_]+)(\.?)")
# NI's socket Dev1/ai0 is no deviator, and the Portuguese "da" no double amplitude.
_FALSE_FRIENDS = re.compile(r"(?i:\b(?:dev|cdaq)\d\w*[/_]ai\d+)|(?<=\w[ _])[Dd]a(?=[ _]\w)")
_SUBSCRIPTS = "axial|ax|rad|vol|dev|diff|eff|[acdhqrsvz]"
_SYMBOL = re.compile(rf"(sigma|sig|epsilon|eps|ep|delta|[esd](?!eff)|[pu](?=eff))({_SUBSCRIPTS}|u)?(eff)?")
_STEM, _ENDING = 5, 8
"""The fewest letters of a stem, and the most of an ending or a link between two."""
_SHORTEST = 4
"""The fewest letters of an abbreviation. With a full stop, one fewer."""
_PLACES = {"axial", "radial", "cell", "back", "base", "pore", "deviator", "excess", "mean"}
_LONGEST = 200


def _folded(text: str) -> str:
    text = unicodedata.normalize("NFKD", tidy(text.replace("´", "'"))).casefold()
    return unicodedata.normalize("NFC", text.translate(_LETTERS))


def _is_asian(word: str) -> bool:
    return word[0] >= "\u3040"


class Lexicon:
    """`more` adds to lexicon.toml, and is written like it: the spellings of each part."""

    def __init__(self, *more: Path) -> None:
        paths = (Path(__file__).with_name("lexicon.toml"), *more)
        entries = [entry for path in paths for entry in tomllib.loads(path.read_text("utf-8")).items()]
        self._words: dict[str, list[str]] = {}
        self._stems: dict[str, list[str]] = {}
        self.known = {part for key, _ in entries for part in key.split()}
        for key, spellings in entries:
            meaning = key.split()
            for spelling in _folded(spellings).split():
                self._words[spelling.rstrip("-")] = meaning
                if len(spelling) >= _STEM or spelling[-1] == "-" or _is_asian(spelling):
                    self._stems[spelling.rstrip("-")] = meaning

    def parts(self, name: str) -> tuple[str, ...]:
        """In their order: "Porenwasserdruck u2" gives pore, water, pressure, u, 2. Unknown words stay, in lower case."""
        name = _FALSE_FRIENDS.sub("ch", name[:_LONGEST])
        whole = _WORD.findall(_folded(name).replace(".", ""))
        if len(whole) == 1 and whole[0][0] in self._words:  # P.W.P
            return tuple(self._words[whole[0][0]])
        words = _WORD.findall(_folded(_CAMEL.sub(" ", name)))
        return tuple(part for word, dot in words for part in self._parts_of(word, bool(dot)))

    def _parts_of(self, word: str, dotted: bool) -> list[str]:
        if word in self._words:
            return self._words[word]
        if symbol := _SYMBOL.fullmatch(word):
            return [part for each in symbol.groups() if each for part in self._words.get(each, [each])]
        if word[0] in "fpuv" and len(word) > 2 and set(self._words.get(word[1:], ())) & _PLACES:  # Pcell
            return [word[0], *self._words[word[1:]]]
        found = list(self._stems_in(word))
        if found == [word] and len(word) >= _SHORTEST - dotted and not _is_asian(word):
            meanings = {tuple(meaning) for stem, meaning in self._stems.items() if stem.startswith(word)}
            return list(meanings.pop()) if len(meanings) == 1 else found
        return found

    def _stems_in(self, word: str) -> Iterator[str]:
        at = done = 0
        slack = 0 if _is_asian(word) else _ENDING
        while at < len(word):
            ends = range(min(len(word), at + 20), at, -1)
            if end := next((end for end in ends if word[at:end] in self._stems), None):
                before = word[done:at]
                if before in self._words:
                    yield from self._words[before]
                elif len(before) > (slack if done else 0):
                    yield before
                yield from self._stems[word[at:end]]
                done = end
            at = end or at + 1
        rest = word[done:]
        if len(rest) > 2 and rest in self._words:
            yield from self._words[rest]
        elif len(rest) > (slack if done else 0):
            yield rest


lexicon = cache(Lexicon)


def parts(name: str) -> tuple[str, ...]:
    return lexicon().parts(name)


def is_part(word: str) -> bool:
    """False for what `parts` did not know."""
    return word in lexicon().known


def plain(name: str) -> str:
    """A name without its case, spaces and punctuation, and with Greek letters spelt out."""
    name = tidy(name.replace("´", "'")).casefold().translate(_SPELT_OUT).replace("epsilon", "eps")
    return re.sub(r"[^\w']|_", "", name)
