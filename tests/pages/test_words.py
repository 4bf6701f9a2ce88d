"""No text of the pages lacks its Chinese."""

import re
from pathlib import Path

from babel.messages.extract import extract_from_dir

from analysis.cycles.table import FLAG_MEANINGS
from daq.families.triaxial.importing.vocabulary import UNITS
from daq.web import pages
from tests.support.browser import opened
from tests.support.web import ok

CHINESE = pages.catalogue("zh")
# Symbols and the names of products and protocols are the same in both languages.
NEEDS_WORDS = re.compile(r"\b[A-Z][a-z]+\b(?!_)|\b[a-z]{3,}")
SAME = {"English"}
STATES = "running paused held waiting finished completed stopped interrupted unreadable unknown b_check repeat withdrawn done accept"
RESULT_KEY = re.compile(
    r'"([a-z0-9_]+_(?:kpa|mpa|pct|mm|cm3|g|s|deg|min|year)|a_f|void_ratio|gradient|flow_ratio|cycles)"'
)
NAMING = """async (keys) => {
  const labels = await import(new URL("../core/labels.js", document.querySelector("script[type=module]").src));
  return [
    ...keys.fields.map(labels.fieldName),
    ...keys.terms.map(labels.term),
    ...keys.channels.map(labels.channelName),
    ...keys.flags.map(labels.flagMeaning),
    ...keys.results.map((key) => labels.resultAxis(key).name),
  ];
}"""


def texts_in_the_pages():
    sources = [("**.js", "javascript"), ("**.html", "jinja2.ext:babel_extract")]
    options = {"**.js": {"jsx": False, "parse_template_string": True}}
    found = extract_from_dir(pages.HERE, sources, options, keywords={"_": None, "N_": None})
    return dict.fromkeys(text for _file, _line, text, *_ in found if text)


def tables_in(node):
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from tables_in(child)


def recorded_kinds():
    """The kinds of event and of audit entry, as the code that stores them spells them."""
    stored = re.compile(r'(?:\.event\(\s*|audit\.record\(\s*[^,]+,\s*)"(\w+)"')
    files = Path(pages.HERE.parent).rglob("*.py")
    return sorted(
        {kind for file in files for kind in stored.findall(file.read_text("utf-8"))} - {"checkpoint"}
        | {"rig_held", "rig_not_held"}
    )


def texts_from_the_api(browser, server):
    schemas, fits = ok(server.api.get("/schemas")), ok(server.api.get("/fits"))
    del schemas["commands"]  # Their forms are written by hand.
    tables = list(tables_in([schemas, [fit["options"] for fit in fits]]))
    fields = [
        field
        for table in tables
        if table.get("type") == "object"
        for field in table.get("properties", {}).items()
    ]
    shipped = [
        each
        for kind in ("rigs", "procedures", "specimens")
        for each in ok(server.api.get(f"/files/{kind}"))["templates"]
    ]
    parameters = [
        name
        for each in ok(server.api.get("/files/procedures"))["templates"]
        for name in ok(server.api.get(f"/templates/procedures/{each['name']}"))["document"].get(
            "parameters", {}
        )
    ]
    scripts = "".join(
        (pages.HERE / "static/run" / name).read_text("utf-8") for name in ("results.js", "cycles.js")
    )
    keys = {
        "fields": [key for key, _ in fields] + parameters,
        "terms": [value for table in tables for value in table.get("enum", ())]
        + [*schemas["stages"], *schemas["worksheets"], *(fit["name"] for fit in fits), *FLAG_MEANINGS]
        + [*STATES.split(), "go on", "viewer", "operator", "reviewer", "administrator", *recorded_kinds()],
        "channels": [*schemas["channels"], *UNITS],
        "flags": list(FLAG_MEANINGS),
        "results": RESULT_KEY.findall(scripts),
    }
    with opened(browser, server.base) as page:
        page.goto("/")
        names = page.evaluate(NAMING, keys)
    # A table's own description is shown as the help of a field that has none.
    inner = [each for table in tables for each in table.get("$defs", {}).values()]
    helps = [each.get("description") for each in (*(schema for _, schema in fields), *inner, *shipped)]
    return dict.fromkeys(text for text in (*names, *helps) if text and NEEDS_WORDS.search(text))


def lacking(texts):
    return [text for text in texts if text not in CHINESE and text not in SAME]


def test_every_text_in_the_scripts_and_the_template_is_translated():
    texts = texts_in_the_pages()
    assert {"Hold", "Laboratory", "Skip to the content"} <= texts.keys()
    assert lacking(texts) == []


def test_every_label_choice_and_help_of_the_forms_is_translated(browser, server):
    texts = texts_from_the_api(browser, server)
    assert {"Cell pressure", "Haversine", "May be entered after the test."} <= texts.keys()
    assert lacking(texts) == []


def test_a_translation_keeps_its_placeholders():
    for english, chinese in CHINESE.items():
        assert set(re.findall(r"\{\w+\}", chinese)) == set(re.findall(r"\{\w+\}", english)), english


def test_the_trades_own_words_are_used():
    words = {
        "Cell pressure": "围压",
        "Back pressure": "反压",
        "Pore pressure": "孔压",
        "Deviator stress q": "偏应力 q",
        "Consolidate": "固结",
        "Damping ratio": "阻尼比",
    }
    assert {english: CHINESE[english] for english in words} == words
