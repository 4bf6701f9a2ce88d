"""The charts of a workbook. They point at its cells, so they can be restyled and extended in Excel."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq.core.records import Floats
from daq.exports.tables import Rows
from daq.results import Summary

_LOOPS = 4
_MOST_SERIES = 8
_STRAIN, _Q, _PORE = "axial strain (%)", "q (kPa)", "pore pressure (kPa)"
# For each kind of span: a title, and the headers of x and y.
_OF_READINGS = {
    "shear": [
        ("Stress and strain", _STRAIN, _Q),
        ("Effective stress path", "p eff (kPa)", _Q),
        ("Pore pressure in shear", _STRAIN, _PORE),
        ("Volume change in shear", _STRAIN, "volumetric strain (%)"),
    ],
    "consolidate": [("Consolidation", "stage time (s)", "volume change (cm3)")],
    "loop": [("Loops", _STRAIN, _Q)],
    "all": [("Deviator stress", "time (s)", _Q), ("Pore pressure", "time (s)", _PORE)],
}
_OF_RESULTS = [
    ("Cycles", "Modulus by cycle", "total", "ed (MPa)"),
    ("Cycles", "Damping by cycle", "total", "damping (%)"),
    ("Cycles", "Strain by cycle", "total", "accumulated strain (%)"),
    ("Cycles", "Pore pressure ratio by cycle", "total", "ru max"),
    ("Stages", "Modulus of each stage", "strain amplitude (%)", "ed (MPa)"),
    ("Stages", "Damping of each stage", "strain amplitude (%)", "damping (%)"),
]
_MARKER = {"type": "circle", "size": 5, "fill": {"color": "#1F5FA8"}, "border": {"none": True}}
_AXES = {"total": "cycles", "ed (MPa)": "Ed (MPa)", "p eff (kPa)": "p' (kPa)"}


@dataclass
class Span:
    """A stretch of time that is one series, and its rows among the readings."""

    kind: str
    name: str
    start: float
    end: float
    first: int = 0
    stop: int = 0

    def count(self, time: Floats) -> None:
        self.first += int(time.searchsorted(self.start))
        self.stop += int(time.searchsorted(self.end))


def spans_to_chart(summary: Summary) -> list[Span]:
    kinds = {
        "shear": "shear",
        "path": "shear",
        "tension": "shear",
        "creep": "shear",
        "consolidate": "consolidate",
    }
    spans = [
        Span(kinds[stage["kind"]], f"stage {stage['index']}", stage["start_s"], stage["end_s"] or np.inf)
        for stage in summary.stages
        if stage["kind"] in kinds
    ]
    loops = summary.cycles[np.isfinite(summary.cycles["damping_pct"])]
    for loop in loops[np.unique(np.linspace(0, len(loops) - 1, min(_LOOPS, len(loops))).astype(int))]:
        spans.append(
            Span("loop", f"stage {loop['stage']}, cycle {loop['number']}", loop["start_s"], loop["end_s"])
        )
    return spans or [Span("all", "all readings", -np.inf, np.inf)]


def _series(name: str, sheet: str, first: int, last: int, x: int, y: int) -> dict[str, Any]:
    return {"name": name, "categories": [sheet, first, x, last, x], "values": [sheet, first, y, last, y]}


def _of_readings(spans: Sequence[Span], x: int, y: int, per_sheet: int) -> Iterator[dict[str, Any]]:
    for span in spans[-_MOST_SERIES:]:
        for sheet in range(span.first // per_sheet, (span.stop - 1) // per_sheet + 1):
            first, stop = (
                max(span.first - sheet * per_sheet, 0),
                min(span.stop - sheet * per_sheet, per_sheet),
            )
            name = f"Readings (continued {sheet + 1})" if sheet else "Readings"
            if stop > first:
                yield _series(span.name, name, first + 1, stop, x, y) | {"line": {"width": 1}}


def add_charts(
    book: Any,
    sheet: Any,
    spans: list[Span],
    headers: list[str],
    tables: Mapping[str, Rows],
    per_sheet: int,
    caveats: Sequence[str],
) -> None:
    wanted = []
    for kind, charts in _OF_READINGS.items():
        for title, x, y in charts:
            if x in headers and y in headers:
                chosen = [span for span in spans if span.kind == kind]
                wanted.append(
                    (title, x, y, list(_of_readings(chosen, headers.index(x), headers.index(y), per_sheet)))
                )
    for name, title, x, y in _OF_RESULTS:
        rows = tables[name]
        if (
            len(filled := [line for line, row in enumerate(rows, 1) if None not in (row.get(x), row.get(y))])
            > 1
        ):
            series = _series(
                title, name, filled[0], filled[-1], list(rows[0]).index(x), list(rows[0]).index(y)
            )
            wanted.append((title, x, y, [series | {"marker": _MARKER, "line": {"none": True}}]))
    for place, (title, x, y, listed) in enumerate(each for each in wanted if each[3]):
        chart = book.add_chart({"type": "scatter", "subtype": "straight"})
        for series in listed:
            chart.add_series(series)
        grid = {"major_gridlines": {"visible": True, "line": {"color": "#E0E0E0"}}, "label_position": "low"}
        chart.set_title(
            {"name": f"{title} ({', '.join(caveats)})" if caveats else title, "name_font": {"size": 12}}
        )
        chart.set_x_axis(
            {"name": _AXES.get(x, x), **grid, **({"log_base": 10} if x == "strain amplitude (%)" else {})}
        )
        chart.set_y_axis({"name": _AXES.get(y, y), **grid})
        chart.set_legend({"position": "bottom"} if len(listed) > 1 else {"none": True})
        chart.set_size({"width": 560, "height": 380})
        sheet.insert_chart(20 * (place // 2), 9 * (place % 2), chart)
