"""The Fits page on other people's tables."""

from tests.fits.test_as_people_keep_them import LISTED, check_json
from tests.support.browser import opened
from tests.support.needs import shared
from tests.support.pages import button, choose_file, expect


def fitted(page, name):
    with page.expect_response(lambda response: "/fits/" in response.url) as answer:
        button(page, name).click()
    return answer.value.json()


def test_listed_files_need_one_round_at_most(browser, server):
    with opened(browser, server.base) as page:
        page.goto("/fits")
        # The fits' tests have every table. Those that leave nothing open all take one way through the page.
        for name, (kind, told, expected) in LISTED.items():
            if not set(told) - {"model"} and not name.endswith("sieve-sheet.csv"):
                continue
            page.get_by_label("Kind of fit").select_option(kind)
            for earlier in page.get_by_role("checkbox", checked=True).all()[::-1]:
                earlier.uncheck()
            choose_file(page, "Open a file", shared(name))
            expect(page.get_by_role("checkbox", checked=True, name=shared(name).stem)).to_be_visible()
            answer = fitted(page, "Fit")
            if "questions" in answer:
                for question in answer["questions"]:
                    page.locator(f'[name="{question["key"]}"]').select_option(question["choices"][0])
                answer = fitted(page, "Fit with these answers")
            check_json(answer["result"]["groups"][0], expected)
            picture = page.locator("img.picture:not(.old)")
            expect(picture).to_be_visible()
            picture.evaluate("picture => picture.classList.add('old')")


def test_answers_do_not_outlive_their_table(browser, server):
    with opened(browser, server.base) as page:
        page.goto("/fits")
        page.get_by_label("Kind of fit").select_option("strength")
        page.locator("textarea").fill("sigma3\tqf (kPa)\n0.1\t234\n0.2\t434")
        fitted(page, "Fit")
        page.locator('[name="unit.sigma3"]').select_option("MPa")
        assert "result" in fitted(page, "Fit with these answers")
        page.locator("textarea").fill("sigma3\tqf (kPa)\n100\t234\n200\t434")
        assert "questions" in fitted(page, "Fit")
