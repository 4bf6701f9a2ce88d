"""What a column stands for, judged by the parts of a name and by its unit."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from config.channels import channel_units
from daq.importers.lexicon import is_part, parts
from daq.importers.units import inside_unit, is_unit

if TYPE_CHECKING:
    from daq.importers.layout import Heading

UNITS: dict[str, str | None] = {
    "time": "s",
    **{name: "" if unit.shown == "%" else unit.shown for name, unit in channel_units(None, None).items()},
    "axial_stress": "kPa",
    "mean_stress": "kPa",
    **dict.fromkeys(("date", "stage", "stage_kind", "cycle", "specimen", "events")),
}
"""Each quantity that a column can be taken for, with its inside unit; None where a unit makes no sense."""

RAW = {"q": "load", "axial_strain": "displacement"}
"""What a record needs, and the reading that does as well with the specimen's size."""
_OWN_NAMES = set(channel_units(None, None)) - {
    "height",
    "area",
    "stress_ratio",
    "total_strain",
    "load",
    "displacement",
}
STAGE_KINDS = ("saturate", "b_check", "consolidate", "shear", "cyclic", "creep", "path", "tension", "unknown")
_STAGE_WORDS = {
    "saturate": "satur|sättig|饱和|飽和|포화|насыщ",
    "b_check": "b.?(check|test|value|wert)|b值",
    "consolidate": "[ck]onsolid|adensa|固结|圧密|압밀|консолид",
    "cyclic": "c[iy][ck]l|dynam|zykl|цикл|振|循环|动|繰|반복",
    "creep": "creep|kriech|fluage|fluencia|蠕变|クリープ",
    "shear": "shear|scher|cisa[il]|corte|taglio|сдвиг|剪|せん断|전단",
}
VAGUE, UNSURE = 2, 4
"""What a name's rank gains for saying only "stress" or "force", and for holding a word that is not known."""
_SUBSCRIPTS = {
    "sigma": {"1": "axial", "a": "axial", "v": "axial", "z": "axial", "d": "deviator", "m": "mean"}
    | dict.fromkeys("23rhc", "radial"),
    "eps": {
        "1": "axial",
        "a": "axial",
        "z": "axial",
        "v": "volume",
        "d": "dynamic",
        "q": "shear",
        "s": "shear",
    }
    | dict.fromkeys("23rh", "radial")
    | {"p": "other"},
}
_SYMBOLS = {"s": "sigma", "e": "eps", "sigma": "sigma", "eps": "eps"}
_BARE = {"t": "s", "change h": "mm", "change l": "mm", "change v": "cm3"}
_INDEXES = {"11": "1", "33": "3", "zz": "z", "yy": "z", "rr": "r", "xx": "r"}


def _spelt_out(found: Sequence[str]) -> set[str]:
    """The parts, with words in place of symbols and their subscripts."""
    words, symbol = set(), ""
    for part, following in zip(found, [*found[1:], ""], strict=False):
        index, subscripts = _INDEXES.get(part, part), _SUBSCRIPTS.get(symbol, {})
        bare = len(part) == 1 and following in ("", "0", "/")  # e is the void ratio, and s is (σ1 + σ3)/2.
        if index in subscripts:
            words.add(subscripts[index])
            symbol = ""
        elif (part == "e" and following in ("cell", "radial", "axial") and "p" in found) or (
            part in ("e", "p") and "stress" in words and found[-2:] in (("1", part), ("3", part))
        ):  # ECellP, sigma3p
            words.add("effective")
        elif part in _SYMBOLS and not bare and (len(part) > 1 or tuple(found[-2:]) != (part, "'")):
            symbol = _SYMBOLS[part]
            words.add("stress" if symbol == "sigma" else "strain")
        elif part in ("dh", "dl"):
            words |= {"change", part[1]}
        elif part == "d" and following in ("u", "v", "h", "l"):
            words.add("change")
        elif (part == "/" and following in ("2", "3")) or (
            part in ("p", "u", "q", "'") and following == "0" and "/" not in found
        ):
            words.add("other")
        else:
            words.add("effective" if part == "'" else part)
            symbol = "sigma" if part == "stress" else symbol
    return words


def _pressure(words: set[str]) -> tuple[str, int] | None:
    effective, named = "effective" in words, bool(words & {"stress", "pressure", "p"})
    sides = words & {"axial", "radial"}
    if words & {"pore", "u"} or {"water", "pressure"} <= words or {"p", "w"} <= words:
        excess = words & {"excess", "change", "dynamic", "e"}
        return "excess_pore_pressure" if excess else "pore_pressure", int(bool(words & {"back", "base"}))
    if words & {"q", "deviator"} or (len(sides) == 2 and named):
        return None if "pressure" in words and words & {"back", "cell"} else ("q", int("dynamic" in words))
    if "change" in words or "excess" in words:
        return ("excess_pore_pressure", VAGUE) if {"excess", "pressure"} <= words else None
    if side := words & {"back", "base"}:
        return f"{min(side)}_pressure", 0 if named else VAGUE
    if words & {"cell", "radial"}:
        return "radial_stress_eff" if effective else "cell_pressure", 0 if named else VAGUE
    if "axial" not in words and (("mean" in words and named) or ("p" in words and "pressure" not in words)):
        return "p_eff" if effective else "mean_stress", 0
    if "dynamic" in words and named:
        return "q", VAGUE
    if effective:
        return ("axial_stress_eff", 0) if sides else None
    if "stress" in words or (sides and named):
        return "axial_stress", 0 if sides and words & {"total", "symbol"} else VAGUE
    return None


def _ratio(words: set[str]) -> tuple[str, int] | None:
    if (
        {"r", "u"} <= words
        or "ru" in words
        or (("u" in words or {"pore", "pressure"} <= words) and words & {"ratio", "/"})
    ):
        return "ru", 0
    if words & {"ratio", "stress", "pressure", "q", "deviator"}:
        return None
    if not (words & {"strain", "deformation"} or {"volume", "change"} <= words):
        return ("axial_strain", VAGUE) if words & {"displacement", "axial"} else None
    side = next((side for side in ("volume", "radial", "axial") if side in words), None)
    quantity = {"volume": "volumetric_strain", "radial": "radial_strain"}.get(side or "", "axial_strain")
    return quantity, (0 if side else VAGUE) + ("log" in words)


def _force(words: set[str]) -> tuple[str, int] | None:
    if "radial" in words or not words & {"force", "f", "p", "axial", "deviator"}:
        return None
    return "load", 0 if "force" in words and words & {
        "cell",
        "deviator",
    } else 1 if "axial" in words else VAGUE


def _length(words: set[str]) -> tuple[str, int] | None:
    moves = words & {"displacement", "deformation", "axial", "strain"} or (
        "change" in words and words <= {"change", "h", "l", "height", "length"}
    )
    if not moves or words & {"radial", "cell", "back", "volume"}:
        return None
    if {"axial", "2"} <= words and "local" not in words:
        return "displacement_2", 0
    return "displacement", 0 if "axial" in words else VAGUE


def _volume(words: set[str]) -> tuple[str, int] | None:
    if not (words & {"volume", "water"} or {"change", "v"} <= words):
        return None
    side = "cell" if words & {"cell", "radial"} else min(words & {"back", "base"}, default="")
    return (f"{side}_volume", 0) if side else ("volume_change", 0 if "change" in words else VAGUE)


def _time(words: set[str]) -> tuple[str, int] | None:
    if "date" in words:
        return ("time", VAGUE) if "time" in words else ("date", 0)
    if not words & {"time", "t"} or "cycle" in words:
        return None
    return "stage_time" if words & {"stage", "step"} else "time", VAGUE * ("clock" in words)


def _label(words: set[str]) -> tuple[str, int] | None:
    if words & {"stage", "step"}:
        return "stage_kind" if "kind" in words else "stage", 0 if "stage" in words else VAGUE
    if "cycle" in words or words == {"n"}:
        return "cycle", 0 if "cycle" in words else VAGUE
    if words & {"specimen", "test"}:
        return "specimen", 0 if "specimen" in words else VAGUE
    return None


# For each inside unit: the parts that point to it where a name has no unit, and what such a column can be.
_KINDS: dict[str | None, tuple[str, Callable[[set[str]], tuple[str, int] | None]]] = {
    "s": ("time date", _time),
    "": ("strain ru ratio relative", _ratio),
    "N": ("force f", _force),
    "cm3": ("volume", _volume),
    "kPa": ("stress pressure q p u pore deviator cell", _pressure),
    "mm": ("displacement", _length),
    "°C": ("temperature", lambda words: ("temperature", 0) if words & {"temperature", "t"} else None),
    "mm2": ("area", lambda words: ("area", 0) if "area" in words else None),
    None: ("stage step cycle n specimen test", _label),
}


def _likely_unit(words: set[str]) -> str | None:
    if (
        {"r", "u"} <= words
        or {"deformation", "volume"} <= words
        or ("/" in words and words & {"u", "pore", "q", "p", "symbol"})
    ):
        return ""
    if words & {"stage", "step", "cycle"} and not words & {"time", "stress", "strain", "pressure", "q"}:
        return None
    usual = "" if "deformation" in words else _BARE.get(" ".join(sorted(words - {"d"})))
    return next((unit for unit, (signs, _) in _KINDS.items() if words & set(signs.split())), usual)


def recognise(name: str, unit: str | None = None) -> tuple[str, int] | None:
    """The quantity that a column stands for, and its name's rank: the lower, the surer. The unit settles its kind."""
    measures = inside_unit(unit) if unit else None
    if (key := re.sub(r"\W+", "_", name.lower())) in _OWN_NAMES and measures in (None, UNITS[key] or ""):
        return key, 0
    if key == "soilrig_events":
        return "events", 0
    found = parts(name)
    words = _spelt_out(found) | ({"symbol"} if {"sigma", "s"} & set(found) else set())
    if words & {"other", "shear"} or (measures == "kPa" and "ratio" in words):
        return None
    likely = _likely_unit(words)
    if measures is None or (measures == "" and likely is None and unit != "%"):
        measures = likely
    if measures not in _KINDS or not (meaning := _KINDS[measures][1](words)):
        return None
    strange = any(len(word) > 2 and not word.isdigit() and not is_part(word) for word in words - {"symbol"})
    rank = meaning[1] + UNSURE * strange + VAGUE * ("local" in words) - ("corrected" in words)
    return meaning[0], rank


@lru_cache(maxsize=4096)
def meaning_of(heading: "Heading") -> tuple[str, int] | None:
    """By all its rows of names together, or less surely by one of them."""
    # What stands in brackets may be part of the name, and what follows "=" only spells it out.
    remark = "" if not heading.unit or is_unit(heading.unit) else f" {heading.unit}"
    names = [name.partition("=")[0] + remark for name in heading.spellings or [heading.name]]
    found = [recognise(name, heading.unit) for name in names]
    if whole := found[0]:
        return min(each for each in found if each and each[0] == whole[0])
    best = min((each for each in found if each), key=lambda each: each[1], default=None)
    return best and (best[0], best[1] + UNSURE)


def _all_parts(heading: "Heading") -> set[str]:
    return {part for name in (heading.header, *heading.names) for part in parts(name)}


def is_logarithmic(heading: "Heading") -> bool:
    return "log" in _all_parts(heading)


def suggests_pore_pressure(heading: "Heading") -> bool:
    found = _all_parts(heading)
    if "pore" in found:
        return "pressure" in found or found.isdisjoint({"ratio", "volume"})
    return "u" in found and inside_unit(heading.unit or "kPa") in ("kPa", "other")


def stage_kind(label: str) -> str:
    """The kind of stage that a label such as "Consolidation" or "剪切" names."""
    if label in STAGE_KINDS:
        return label
    return next((kind for kind, words in _STAGE_WORDS.items() if re.search(words, label.lower())), "unknown")
