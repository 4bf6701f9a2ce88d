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
    lines = enumerate(text.replace(",", ".").splitlines(), 1)
    (_, (count,)), *rows = ((at, line.split()) for at, line in lines if line.strip())
    inputs: Inputs = {}
    for line, cells in rows:
        are_numbers = len(cells) == 4 and all(re.fullmatch(NUMBER, cell) for cell in cells)
        if not (are_numbers and cells[0].isdecimal()) or int(cells[0]) in inputs:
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
                int(key.removeprefix("AI")): _node_input(each) for key, each in document["inputs"].items()
            }
        channels = filter(str.isdecimal, document)
        return {int(key): ("", [float(document[key][term]) for term in "cba"]) for key in channels}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError("{}: a damaged DigitShow calibration file: {}", name, f"{error!s:.200}") from None


def _node_input(table: Any) -> tuple[str, list[float]]:
    if not isinstance(table["factors"], list):
        raise TypeError("factors must be a list")
    return table.get("name", "").strip(), [*map(float, table["factors"])]
