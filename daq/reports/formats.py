"""The same data as PDF/A or as HTML. Neither template reads users' text as markup."""

import base64
import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from config.errors import SoilrigError
from daq.figures import fonts

_TEMPLATES = Path(__file__).with_name("templates")


def as_pdf(report: Mapping[str, Any], images: Mapping[str, bytes]) -> bytes:
    import typst

    own = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[fonts.FOLDER])
    with tempfile.TemporaryDirectory(prefix="soilrig-") as name:
        folder = Path(name)
        shutil.copyfile(_TEMPLATES / "report.typ", folder / "report.typ")
        (folder / "report.json").write_text(json.dumps(report), encoding="utf-8")
        for file, content in images.items():
            (folder / file).write_bytes(content)
        try:
            pdf = typst.compile(folder / "report.typ", root=folder, font_paths=own, pdf_standards=["a-2b"])
        except typst.TypstError as error:
            cause = error.message
            raise SoilrigError("the PDF cannot be made, though an .html report can: {}", cause) from None
    assert isinstance(pdf, bytes)
    return pdf


def as_html(report: Mapping[str, Any], images: Mapping[str, bytes]) -> bytes:
    import jinja2

    def embedded(file: str) -> str:
        kind = "svg+xml" if file.endswith(".svg") else "jpeg"
        return f"data:image/{kind};base64,{base64.b64encode(images[file]).decode()}"

    page = (_TEMPLATES / "report.html").read_text("utf-8")
    strict = jinja2.StrictUndefined
    template = jinja2.Environment(autoescape=True, undefined=strict, trim_blocks=True, lstrip_blocks=True)
    return template.from_string(page).render(report, embedded=embedded).encode()


WRITERS = {".pdf": as_pdf, ".html": as_html}
