"""`python -m tests.words.sentences` lists the sentences that lack Chinese, and the entries that are unused.

Any string of two words counts as a sentence unless something here leaves it out, so a new one cannot be missed.
"""

import ast
import itertools
import json
import re
import sys
from pathlib import Path

from daq.words import catalogue, clauses, in_chinese

ROOT = Path(__file__).parents[2]
CATALOGUE, EXEMPT = "daq/words/zh.toml", "tests/words/exempt.txt"
PACKAGES = ("analysis", "config", "daq", "drivers")
# These speak only to a terminal, or have both languages themselves.
NOT_READ = (
    "daq/__init__.py", "daq/forwarding/alarms/wording.py", "daq/bringup/capture.py", "daq/bringup/playback.py",
    "daq/bringup/transcript.py", "daq/cli/", "daq/engine/faults.py", "daq/families/triaxial/control/plan.py",
    "daq/fits/help_text.py", "daq/importers/previews.py", "daq/playback/recording.py", "daq/results/text.py",
    "daq/forwarding/influx_source.py", "daq/web/certificates.py", "daq/cli/server.py",
    "daq/weighing/terminal.py", "daq/words/",
)  # fmt: skip
# The other strings of these are the contents of files, or frames spelt out for a capture.
ONLY_ERRORS = (
    "daq/exports/",
    "daq/figures/",
    "daq/families/triaxial/importing/gdslab.py",
    "daq/importers/headings.py",
    "daq/families/triaxial/importing/vocabulary.py",
    "daq/importers/units.py",
    "drivers/gds/codec.py",
)
FOR_PROGRAMMERS = {"AssertionError", "AttributeError", "ImportError", "NotImplementedError", "TypeError"}
FOR_MACHINES = {
    "compile", "match", "fullmatch", "search", "sub", "findall", "finditer", "split", "startswith", "endswith",
    "removeprefix", "removesuffix", "execute", "executemany", "executescript", "strftime", "strptime",
}  # fmt: skip
FOR_A_TERMINAL = {"debug", "info", "exception", "print", "say"}
HELP = {"description", "title", "summary", "examples"}  # Whole texts, which zh.po has.

CHINESE = re.compile("[一-鿿]")
WORD = r"(?<![\w\\.$-])(?!(?:mm|cm|lg|ln|ru|qf)\b)[A-Za-z][a-z]+\b(?![=(/·]|\.\S)"
NOT_PROSE = re.compile(r"\b(SELECT|INTO|CREATE|PRAGMA|WHERE|FROM|AND|ORDER BY)\b| \| [A-Z]|-src |^\S*\s*$")
# An option with its argument, a formula, or a name with only its unit.
NO_WORDS = re.compile(r"--\S+( \S+)?|(?!.*[a-z]{2} [a-z]{2})[^:]{1,5} = .*|\S+ \([^ {]+\)")
FIELD = re.compile(r"\{[\w.]*(?:![rs])?(?::[^{}]*)?\}")


def is_text(node):
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, ast.Add) and (is_text(node.left) or is_text(node.right))
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def has_chinese(node):
    return is_text(node) and any(map(CHINESE.search, wordings(node, [])))


def is_left_out(node):
    match node:
        case ast.Expr(value=ast.Constant()) | ast.Assert() | ast.Compare() | ast.MatchValue():
            return True
        case ast.keyword(arg=name):
            return name in HELP
        case ast.Call(func=function, args=arguments):
            called = getattr(function, "id", None) or getattr(function, "attr", "")
            unread = FOR_PROGRAMMERS | FOR_MACHINES | FOR_A_TERMINAL | {"Label"}
            return called in unread or any(map(has_chinese, arguments))
        case ast.Tuple(elts=items):
            return any(map(has_chinese, items))
    return False


def wordings(node, holes):
    """Each way that a text can come out, with {} for what is put in. `holes` gets those expressions."""
    match node:
        case ast.Constant(value=str(text)):
            return [FIELD.sub("{}", text)]
        case ast.FormattedValue(value=value):
            return wordings(value, holes)
        case ast.IfExp(body=one, orelse=other) if is_text(one) or is_text(other):
            return wordings(one, holes) + wordings(other, holes)
        case ast.JoinedStr(values=parts):
            return list(map("".join, itertools.product(*(wordings(part, holes) for part in parts))))
        case ast.BinOp(left=left, right=right) if is_text(node):
            return wordings(ast.JoinedStr([left, right]), holes)
    holes.append(node)
    return ["{}"]


def texts(node):
    if is_left_out(node):
        return
    inner = list(ast.iter_child_nodes(node))
    if is_text(node):
        inner = []
        yield from ((text, node.lineno) for text in wordings(node, inner))
    for child in inner:
        yield from texts(child)


def is_error_or_warning(node):
    is_warning = isinstance(node, ast.Call) and ast.unparse(node.func) == "warnings.append"
    return is_warning or isinstance(node, ast.Raise)


def lines_in(root):
    """Each line of each string in the source, and where it first stands."""
    found = {}
    for path in sorted(path for package in PACKAGES for path in (root / package).rglob("*.py")):
        file = path.relative_to(root).as_posix()
        if file.startswith(NOT_READ):
            continue
        nodes = [ast.parse(path.read_text("utf-8"))]
        if file.startswith(ONLY_ERRORS):
            nodes = [node for node in ast.walk(nodes[0]) if is_error_or_warning(node)]
        for text, number in (each for node in nodes for each in texts(node)):
            if not (CHINESE.search(text) or NOT_PROSE.search(text)):
                for line in re.sub(r"(\{\})+", "{}", text).splitlines():
                    found.setdefault(line, f"{file}:{number}")
    return found


def is_worded(clause):
    return " " in clause.strip() and re.search(WORD, clause) and not NO_WORDS.fullmatch(clause.strip())


def compare(root=ROOT):
    """The clauses that have no entry, each with its place, and the entries that nothing needs."""
    plain = {catalogue.HOLE.sub("{}", key): key for key in catalogue.entries()}
    exempt = {line for line in (ROOT / EXEMPT).read_text("utf-8").splitlines() if line and line[0] != "#"}
    known, used, missing = plain.keys() | exempt, set(), {}
    for line, place in lines_in(root).items():
        parts, at = clauses.split(line), 0
        while at < len(parts):
            runs = {end: clauses.join(parts[at:end]).strip() for end in range(len(parts), at, -1)}
            end = next((end for end, run in runs.items() if run in known), at + 1)
            clause, at = runs[end], end
            # "the water content" and "water content (%)" need only "water content".
            used |= {clause, re.sub(r"^the | \([^ {]+\)$", "", clause)}
            if is_worded(clause) and clause not in known and not is_translated(clause):
                missing.setdefault(clause, place)
    expected = [catalogue.HOLE.sub("{}", key) for key in catalogue.tables()["source"]]
    unused = [f"{CATALOGUE}: {plain[key]}" for key in expected if key not in used]
    return missing, unused + [f"{EXEMPT}: {line}" for line in sorted(exempt - used)]


def is_translated(clause):
    """A text without holes may be served by a more general entry."""
    return "{}" not in clause and not re.search(WORD, in_chinese(clause))


def advice(missing, unused):
    lines = []
    if missing:
        lines.append(f"Add these to [source] in {CATALOGUE}, or to {EXEMPT} if no page or report shows them:")
        lines += [f'{json.dumps(key, ensure_ascii=False)} = ""  # {place}' for key, place in missing.items()]
    if unused:
        lines += ["The source no longer has these. Remove them:", *unused]
    return "\n".join(lines)


if __name__ == "__main__":
    sys.exit(advice(*compare()) or 0)
