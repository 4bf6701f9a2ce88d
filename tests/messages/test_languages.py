"""Messages provoked from the real code, in Python and on a page in Chromium."""

import pytest

from config.errors import SoilrigError
from config.load import load_specimen
from daq.engine.preflight import review
from daq.fits import fit
from daq.words import in_chinese
from tests.support.benches import Script, virtual
from tests.support.browser import chromium, opened
from tests.support.pages import expect
from tests.support.records import imported
from tests.support.rehearsals import CONSOLIDATED, custom
from tests.support.web import served
from tests.words.samples import LONG, NOT_OURS, filled_entries

SIZE = 'diameter = "50 mm"\nheight = "100 mm"\n'
TRANSLATING = """async (texts) => {
  const main = document.querySelector("script[src$='/main.js']").src;
  return texts.map((await import(new URL("core/server-words.js", main))).fromServer);
}"""


def refusal(work, path, content):
    path.write_text(content, encoding="utf-8")
    with pytest.raises(SoilrigError) as error:
        work(path)
    return in_chinese(str(error.value).replace(str(path), path.name))


@pytest.mark.parametrize(
    ("content", "chinese"),
    [
        ('diameter = "50 mm"', "height：必须填写"),
        ('diameter = "50 mm"\nheight = 100', "height：需要单位，例如“100 mm”"),
        (SIZE + 'mass = "-1 g"', "mass：必须大于 0"),
        (SIZE + 'mass = "3 kPa"', "mass：“kPa”无法换算为 g"),
        (SIZE + 'specific_gravity = "heavy"', "specific_gravity：必须是数字"),
        (SIZE + 'hieght = "1 mm"', "hieght：没有这个键；是否应为“height”？"),
        (SIZE + "name = []", "name：必须是加引号的文字"),
        ("height = 10 cm", '语句之后应换行（第 1 行，第 13 列）；带单位的值须加引号："10 cm"'),
    ],
)
def test_faults_of_a_file(tmp_path, content, chinese):
    assert refusal(load_specimen, tmp_path / "a.toml", content).endswith(chinese)


def test_findings_before_a_start():
    stage = {"kind": "permeability", "head": "20 kPa"}
    test = custom([*CONSOLIDATED, stage], "cyclic")
    (problem,) = review(test.procedure, test.rig, test.specimen).problems
    assert in_chinese(problem) == "阶段 5（渗透）：需要底座压力控制器，但仪器 cyclic 没有配备"


def test_questions_and_faults_of_an_import(tmp_path):
    twice = "t (s),q (kPa),Deviator stress (kPa),strain (%)\n0,1.5,2.5,0.2\n"
    assert refusal(imported, tmp_path / "a.csv", twice) == (
        'a.csv：有多列可能是偏应力；应取哪一列？（"q (kPa)", "Deviator stress (kPa)"）：'
        '指定方法如 --column "q=q (kPa)"'
    )
    rows = "t (s),q (kPa),strain (%)\n0,1,0\n1,2,1\n2,3,2\n3,about 3,3\n4,5,4\n"
    assert "第 5 行：“q (kPa)”列：“about 3”不是数字；请更正" in refusal(imported, tmp_path / "a.csv", rows)


def test_a_fit_that_cannot_be_made(tmp_path):
    table = "sigma3 (kPa),qf (kPa)\n100,200\n"
    said = refusal(lambda path: fit("strength", [path]), tmp_path / "a.csv", table)
    assert said == "a.csv：第 2 行：一个点不足以确定 2 个参数，至少需要 2 个"


@virtual
async def test_a_silent_instrument():
    with pytest.raises(SoilrigError) as error:
        await Script(lambda _: None).driver({"driver": "mt-sics"}).connect()
    assert in_chinese(str(error.value)).endswith("1 s 内无应答：请检查线缆、电源、波特率和地址")


def test_a_page_says_what_python_says(tmp_path):
    (tmp_path / "rigs").mkdir()
    (tmp_path / "rigs/bad.toml").write_text('name = "bad"\n[instruments.pump]\ndriver = "mt-sicks"\n')
    texts = [english for english, _ in filled_entries()]
    texts += [f"a.toml: {one}; {other}." for one, other in zip(texts[::7], texts[3::7], strict=False)]
    texts += [*NOT_OURS, *LONG, '"" is taken']
    with (
        served(tmp_path) as server,
        chromium() as browser,
        opened(browser, server.base, language="zh") as page,
    ):
        page.goto("/")
        expect(page.locator(".notice.bad")).to_contain_text("无法识别“mt-sicks”；是否应为“mt-sics”？")
        shown = page.evaluate(TRANSLATING, texts)
        pages_own = page.request.get("/words/zh").json()
        refused = server.api.post("/session", json={"name": 3}).json()["error"]
    assert shown == [pages_own.get(text) or in_chinese(text) for text in texts]
    assert in_chinese(refused) == "name：必须是文字\npassword：必须填写"
