"""The same data as PDF/A or as HTML. Neither template reads users' text as markup."""

import base64
import json
import tempfile
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from config.errors import SoilrigError
from daq.figures import fonts

Writer = Callable[[Mapping[str, Any], Mapping[str, bytes]], bytes]


def _template(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def as_pdf(report: Mapping[str, Any], images: Mapping[str, bytes]) -> bytes:
    import typst

    own = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[fonts.FOLDER])
    with tempfile.TemporaryDirectory(prefix="soilrig-") as name:
        folder = Path(name)
        (folder / "report.typ").write_text(_template("report.typ"), encoding="utf-8")
        (folder / "report.json").write_text(json.dumps(report), encoding="utf-8")
        for file, content in images.items():
            (folder / file).write_bytes(content)
        try:
            pdf = typst.compile(folder / "report.typ", root=folder, font_paths=own, pdf_standards=["a-2b"])
        except typst.TypstError as error:
            raise SoilrigError(
                "the PDF cannot be made, though an .html report can: {}", error.message
            ) from None
    assert isinstance(pdf, bytes)
    return pdf


def as_html(report: Mapping[str, Any], images: Mapping[str, bytes]) -> bytes:
    import jinja2

    def embedded(file: str) -> str:
        kind = "svg+xml" if file.endswith(".svg") else "jpeg"
        return f"data:image/{kind};base64,{base64.b64encode(images[file]).decode()}"

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_template("report.html")).render(report, embedded=embedded).encode()


WRITERS: dict[str, Writer] = {".pdf": as_pdf, ".html": as_html}
