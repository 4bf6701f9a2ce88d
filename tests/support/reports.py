"""Tests whose answers are known, and a reader of the reports on them."""

import base64
import re
from dataclasses import replace
from html import unescape

import numpy as np

from daq.core.events import load_event
from daq.reports.writing import write_report
from tests.support.made_up_rig import Bench


def triaxial(path, sigma3, qf, up_to=0.16, ended=True, **specimen):
    """Undrained shear in which q peaks at `qf` at 5 % strain, where σ3' is `sigma3` and u has risen by 40 kPa."""
    bench = Bench(specimen=specimen)
    bench.header = replace(bench.header, run_id=path.stem)
    bench.consolidate()
    bench.rows(cell_pressure=340 + sigma3, pore_pressure=300)
    bench.start("shear", True, False, strain_rate="0.1 %/min")
    strain = np.arange(0, up_to, 1e-4)
    shape = np.interp(strain, [0, 0.045, 0.055, 0.16], [0, 1, 1, 0.7])
    bench.strain_to(1 + 6e4 * strain, qf * shape, strain, pore_pressure=300 + 40 * shape)
    if ended:
        end(bench)
    return bench


def end(bench):
    bench.event("stage_ended", index=bench.stage, how="done", reason="its time is over", results={})
    bench.event("run_ended", outcome="completed", reason="")
    return bench


def add(bench, kind, who="soilrig", **data):
    bench.log.append(load_event(bench.time + 1e-5, kind, data, who))
    return bench


def saved(bench, path):
    bench.save(path)
    return path


class Page:
    """An HTML report as its reader sees it."""

    def __init__(self, sources, folder, **options):
        write_report(sources, folder / "report.html", **options)
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        body = self.source.partition("<body>")[2]
        body = re.sub(r"</(td|th|dt|dd)>", " | ", body)
        self.text = " ".join(unescape(re.sub(r"<[^>]*>", "", body)).split())
        found = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", self.source)
        self.figures = [base64.b64decode(each).decode() for each in found]

    def __contains__(self, text):
        return text in self.text
