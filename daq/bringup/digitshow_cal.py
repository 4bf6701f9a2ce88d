"""DigitShow's calibration files: a polynomial for each input, and no units."""

import json
import re
from typing import Any

from config.errors import InputError
from config.units import NUMBER

Inputs = dict[int, tuple[str, list[float]]]
"""For each channel its name, if any, and its coefficients with the constant first."""


def _rows(text: str, name: str) -> Inputs:
    """Basic and Legacy: the number of rows, then a channel with a, b and c of a·x² + b·x + c in each."""
    (_, (count,)), *rows = (
        (at, line.split()) for at, line in enumerate(text.splitlines(), 1) if line.strip()
    )
    inputs: Inputs = {}
    for line, cells in rows:
        cells = [cell.replace(",", ".") for cell in cells]
        if (
            len(cells) != 4
            or not cells[0].isdecimal()
            or int(cells[0]) in inputs
            or not all(re.fullmatch(NUMBER, cell) for cell in cells)
        ):
            raise InputError("{}: line {}: expected a new channel and three numbers", name, line)
        inputs[int(cells[0])] = "", [float(cell) for cell in reversed(cells[1:])]
    if len(rows) != int(count):
        raise InputError("{}: it has {} rows, but its first line says {}", name, len(rows), count)
    return inputs


def _document(text: str) -> Any:
    if text.lstrip().startswith("{"):
        return json.loads(text)
    import yaml

    try:
        return yaml.load(text, yaml.BaseLoader)  # Builds nothing but text, lists and tables.
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from None


def read_inputs(text: str, name: str) -> Inputs | None:
    """None if the text is no file of DigitShow's."""
    if re.match(r"\s*\d{1,4}[ \t]*[\r\n]", text):
        return _rows(text, name)
    if not re.search(r'"type"\s*:\s*"Calibration"|\bfactors"?\s*:', text):
        return None
    try:
        document = _document(text)
        if "inputs" in document:  # Node
            return {
                int(key.removeprefix("AI")): (
                    each.get("name", "").strip(),
                    [float(factor) for factor in _listed(each["factors"])],
                )
                for key, each in document["inputs"].items()
            }
        return {
            int(key): ("", [float(each[term]) for term in "cba"])
            for key, each in document.items()
            if key.isdecimal()
        }
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError("{}: a damaged DigitShow calibration file: {}", name, f"{error!s:.200}") from None


def _listed(factors: Any) -> list[Any]:
    if not isinstance(factors, list):
        raise TypeError("factors must be a list")
    return factors
