import io
import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pypdf import PdfReader

from config.errors import InputError
from daq.core.plot import Series
from daq.families.triaxial.quantities import AXIAL_STRAIN
from daq.figures import Chart, Panel, format_of, render

HOSTILE = r"_$\frac{$ <b>粉土"


def chart(simulated=False):
    series = [Series([0.01, 1, 100], [1, 2, 3], "joined", HOSTILE)]
    return Chart([Panel(AXIAL_STRAIN, HOSTILE, series, title=HOSTILE, log_x=True)], simulated)


@pytest.mark.parametrize(
    ("language", "words"), [("en", ["Axial strain", "SIMULATED DATA"]), ("zh", ["轴向应变", "模拟数据"])]
)
def test_text_is_kept_letter_for_letter_in_our_own_fonts(language, words, caplog):
    with caplog.at_level(logging.WARNING):
        (page,) = PdfReader(io.BytesIO(render(chart(simulated=True), "pdf", language))).pages
    assert not caplog.records
    text = "".join(page.extract_text().split())
    assert all(word.replace(" ", "") in text for word in words)
    assert text.count(HOSTILE.replace(" ", "")) == 3
    fonts = [font.get_object()["/BaseFont"] for font in page["/Resources"]["/Font"].values()]
    assert fonts
    assert all("NotoSans" in font for font in fonts)


def test_a_measurement_is_not_labelled_as_simulated():
    assert "SIMULATED" not in PdfReader(io.BytesIO(render(chart(), "pdf"))).pages[0].extract_text()


def test_threads_get_the_same_bytes():
    with ThreadPoolExecutor(3) as pool:
        (image,) = set(pool.map(lambda _: render(chart(), "svg", "zh"), range(3)))
    assert b"<svg" in image


def test_users_text_cannot_break_an_svg():
    from xml.etree import ElementTree

    series = [Series([1], [1], "points", "--><script>x</script><!--")]
    drawing = ElementTree.fromstring(render(Chart([Panel("x", "y", series)]), "svg"))
    assert not [each for each in drawing.iter() if "script" in each.tag]


def test_other_formats_are_refused():
    assert format_of(Path("a.PDF")) == "pdf"
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        format_of(Path("a.jpg"))
