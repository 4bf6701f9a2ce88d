"""A stage's main settings, in words."""

import re
from typing import Any

from daq.core.quantity import Symbol
from daq.reports.shown import Json, listed, value_text
from messages import Message, term

_WORDS = ("method", "direction", "shape", "channels")
# What goes before each value. Settings that only guard a stage or thin its rows are left out.
_BEFORE = {
    **dict.fromkeys(_WORDS, ""),
    "target_b": Message("to B"),
    "cell": Message("cell pressure"),
    "back": Message("back pressure"),
    "effective_stress": Symbol("σ′_3"),
    "kc": Symbol("K_c"),
    "deviator": Symbol("q"),
    "p_eff": Symbol("p′"),
    "q": Symbol("q"),
    "amplitude": Symbol("σ_d"),
    "height": Message("pulse height"),
    "csr": "CSR",
    "strain_amplitude": Symbol("ε_d"),
    "mean": Message("on q"),
    "frequency": "",
    "cycles": Symbol("N"),
    "head": Message("head"),
    **dict.fromkeys(("strain_rate", "speed", "stress_rate"), ""),
    "rate_from": Message("rate from"),
    "duration": Message("lasting"),
    "until": Message("until"),
}
_DRAINAGE = {True: Message("drained"), False: Message("undrained")}
_LONG_DECIMAL = re.compile(r"\d+\.\d{6,}")


def _setting(key: str, value: Any) -> str:
    if key in _WORDS:
        return listed(term(each.replace("_", " ")) for each in ([value] if isinstance(value, str) else value))
    if key == "until":
        return str(value)
    return _LONG_DECIMAL.sub(lambda match: f"{float(match[0]):.4g}", value_text(value)).replace(" ", "\u00a0")


def settings_of(spec: Json) -> str:
    if spec.get("kind") == "tension":
        spec = {**spec, "drained": None}
    if spec.get("shape") == "haversine":
        spec = {**spec, "amplitude": None, "height": spec.get("amplitude")}
    given = (
        (before, _setting(key, spec[key])) for key, before in _BEFORE.items() if spec.get(key) is not None
    )
    parts = (Message("{} {}", before, value) if before else value for before, value in given)
    return listed([_DRAINAGE.get(spec.get("drained", "")), spec.get("k0") and Symbol("K_0"), *parts])
