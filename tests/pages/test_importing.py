"""Other laboratories' records on the Import page, given only what a person must say."""

import shutil

import pytest

from tests.support.browser import opened
from tests.support.needs import shared
from tests.support.pages import button, expect
from tests.support.published import CASES
from tests.support.records import HEADER
from tests.support.web import eventually


@pytest.fixture(scope="module")
def page(browser, server):
    (server.folder / "records").mkdir(exist_ok=True)
    with opened(browser, server.base) as page:
        # Drawing each run would take longer than importing it. `page.route` would turn the cache off.
        tools = page.context.new_cdp_session(page)
        tools.send("Fetch.enable", {"patterns": [{"urlPattern": f"{server.base}/runs/*"}]})
        blank = {
            "responseCode": 200,
            "responseHeaders": [{"name": "Content-Type", "value": "text/html"}],
            "body": "",
        }
        tools.on(
            "Fetch.requestPaused",
            lambda paused: tools.send("Fetch.fulfillRequest", blank | {"requestId": paused["requestId"]}),
        )
        yield page


def previewed(page, act):
    """The preview that follows the act, once it has taken the last one's place on the page."""
    page.locator(".column").evaluate_all("columns => columns.forEach((each) => each.classList.add('old'))")
    with page.expect_response("**/imports/preview") as answer:
        act()
    expect(page.locator(".column:not(.old)").first).to_be_visible()
    return answer.value.json()


def type_in(page, box, text):
    box.fill(text)
    return previewed(page, box.blur)


def tell(page, shown, fact):
    key, _, value = fact.partition("=")
    if key.startswith("specimen."):
        box = page.get_by_label(f"{key.partition('.')[2].capitalize()} (mm)")
        if not box.is_visible():
            page.get_by_text("if the file lacks them").click()
        return type_in(page, box, value)
    if key.startswith("import."):
        if key in [question["key"] for question in shown["questions"]]:
            return previewed(page, button(page, value).click)
        page.get_by_text("if the file lacks them").click()
        return previewed(page, lambda: page.get_by_label("Sign of compression").select_option(value))
    header, _, unit = value.partition(":")
    if shown["columns"].get(key, {}).get("header") == header:
        return shown
    previewed(page, lambda: page.get_by_label(header, exact=True).select_option(key))
    return type_in(page, page.get_by_label(f"{header}: Unit"), unit)


# The importers' tests have every record. Those that need nobody all take one way through the page.
@pytest.mark.parametrize(
    "case", [CASES[0], *(each for each in CASES if each.facts or each.reply)], ids=lambda case: case.name
)
def test_right_result(case, page, server):
    shutil.copyfile(shared(case.file), server.folder / "records" / case.name)
    shown = previewed(page, lambda: page.goto(f"/import?record={case.name}"))
    for fact in case.facts:
        shown = tell(page, shown, fact)
    if case.reply:
        expect(button(page, "Import")).to_be_disabled()
        button(page, case.reply).click()
    button(page, "Import").click()
    page.wait_for_url("**/runs/*")
    address = page.url.replace("/runs/", "/api/v1/runs/") + "/summary?cycles=true"
    case.check(eventually(lambda: (summary := page.request.get(address).json())["outcome"] and summary))


def test_a_file_with_only_its_header_can_be_followed_but_not_imported(page, server):
    (server.folder / "records" / "young.csv").write_text(f"{HEADER}\n")
    page.goto("/import?record=young.csv")
    expect(button(page, "Follow as it grows")).to_be_enabled()
    expect(button(page, "Import")).to_be_disabled()
