"""Generic code names no family's stage kind or quantity. As a script, this lists where it does."""

import ast
import re
import sys
from functools import cache
from pathlib import Path

import pytest

from daq.core import quantity
from daq.core.family import family

ROOT = Path(__file__).parents[2]
GENERIC = ("config", "daq", "messages", "simulators")
EVERY_FAMILY_HAS = {"prompt", "zero", "hold"}
# These have another, plain meaning too (g is the gram, phi a scale of sieves). They count only with their unit,
# or where they are compared with a kind.
PLAIN_WORDS = {
    "area", "at", "b", "change", "count", "criterion", "duration", "end", "frequency", "g", "height", "k",
    "kind", "name", "path", "period", "phi", "points", "pressure", "rate", "size", "start", "steady", "stress",
    "strain", "volume",
}  # fmt: skip
# What any soil or any cycles have, and two keys of every family's files: `hold.drained`, `limits.effective_stress`.
SHARED = {
    "mass", "dry_mass", "final_mass", "specific_gravity", "water_content", "bulk_density", "dry_density",
    "void_ratio", "relative_density", "cut_by", "drained", "effective_stress",
}  # fmt: skip
# The key that quits, a word in other programs' headings, and InfluxDB's name for a query.
NAMESAKES = {("influx_server.py", "q"), ("terminal.py", "q"), ("lexicon.py", "deviator")}


@cache
def names():
    triaxial = family("triaxial")
    common = [each for each in vars(quantity).values() if isinstance(each, quantity.Quantity)]
    own = [each for each in triaxial.all_quantities.values() if each.key not in {c.key for c in common}]
    keys = {each.key for each in own} - SHARED | triaxial.kinds.keys()
    keys |= {each.json_key for each in own if each.key not in SHARED}
    return keys - EVERY_FAMILY_HAS - PLAIN_WORDS


def python_words(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Constant(value=str(word)) | ast.Attribute(attr=word) | ast.Name(id=word):
                yield node.lineno, word
            case ast.keyword(arg=str(word)) | ast.arg(arg=word) | ast.FunctionDef(name=word):
                yield node.lineno, word
            case ast.ImportFrom(module=str(module)) if ".families." in module:
                yield node.lineno, module


def script_words(source):
    for number, line in enumerate(source.splitlines(), 1):
        # Texts for people are not names, and neither are comments.
        code = re.sub(r'_\("[^"]*"|"[^"]* [^"]*"|(?<!:)//.*|^\s*/?\*.*', "", line)
        yield from ((number, word) for word in re.findall(r"(?<![\w-])\w+(?![\w-])", code))


def named_in(path):
    source = path.read_text("utf-8")
    kinds = "|".join(family("triaxial").kinds.keys() & PLAIN_WORDS)
    for found in re.finditer(rf'kind\W* ?(?:[=!]==?|in) ?\W?"({kinds})"', source):
        yield source.count("\n", 0, found.start()) + 1, found[1]
    for number, word in (python_words if path.suffix == ".py" else script_words)(source):
        is_import = ".families." in word and " " not in word
        if is_import or (word in names() and (path.name, word) not in NAMESAKES):
            yield number, word


def offences(root=ROOT):
    paths = [
        path for package in GENERIC for kind in ("py", "js") for path in (root / package).rglob(f"*.{kind}")
    ]
    return [
        f"{path.relative_to(root).as_posix()}: {', '.join(f'{word}:{number}' for number, word in found)}"
        for path in sorted(paths)
        if "families" not in path.relative_to(root).parts and (found := sorted(set(named_in(path))))
    ]


def test_generic_code_names_nothing_of_a_family():
    assert offences() == []


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("a.py", 'if stage.kind == "shear": pass'),
        ("a.py", 'if stage["kind"] == "path": pass'),
        ("a.py", 'peak = results["q_kpa"]'),
        ("a.py", "width = specimen.diameter"),
        ("a.py", "from daq.families.triaxial import geometry"),
        ("a.js", "plot(rows.axial_strain);"),
        ("a.js", "const plots = { consolidate: [] };"),
    ],
)
def test_a_name_is_found_with_its_place(tmp_path, file, code):
    (tmp_path / "daq").mkdir()
    (tmp_path / "daq" / file).write_text(f"\n{code}\n")
    [offence] = offences(tmp_path)
    assert offence.startswith(f"daq/{file}: ") and offence.endswith(":2")


if __name__ == "__main__":
    sys.exit("\n".join(offences()) or 0)
