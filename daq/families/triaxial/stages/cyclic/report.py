"""Cyclic loading: results by stage and by cycle, criteria, histories and loops."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.cycles.table import FLAG_MEANINGS, CycleTable, cycle_dicts
from daq.core.records import Floats
from daq.figures import Label, Panel, Series, labels
from daq.reports.model import (
    COLON,
    DASH,
    STOP,
    Block,
    Heading,
    Message,
    Notes,
    Table,
    Text,
    bracketed,
    listed,
    named,
)
from daq.reports.quantities import (
    QUANTITIES,
    STAGE,
    clock,
    column_table,
    known,
    not_valid,
    number,
    ranges,
    stage_notes,
    unless_valid,
)
from daq.reports.sections import axes, fitted
from daq.reports.subject import Json, Subject, spread

_PER_CYCLE = (
    "q_amplitude_kpa", "csr", "strain_amplitude_pct", "ed_mpa", "damping_pct", "double_amplitude_pct",
    "accumulated_strain_pct", "ru_max",
)  # fmt: skip
_PER_PULSE = ("confinement_kpa", "q_min_kpa", "q_max_kpa", "mr_mpa", "accumulated_strain_pct")
_LISTED_CYCLES = 25
_DRAWN_CYCLES = 1500


def section(subject: Subject, options: fitted.FitOptions) -> Iterator[Block]:
    stages = subject.of_kind("cyclic")
    if not stages:
        return
    yield Heading(Label("Cyclic loading", "循环加载"))
    per_cycle = _PER_PULSE if subject.pulsed else _PER_CYCLE
    keys = ("index", "cycles", "frequency_hz", *per_cycle)
    rows = [stage | {"confinement_kpa": _confinement(stage["last"] or {})} for stage in stages]
    yield from not_valid(stages)
    yield column_table(Label("Results by stage.", "各级循环加载结果。"), keys, rows)
    method = [] if subject.pulsed else [_averaging(stages)]
    yield Notes([_key(known(keys, rows)), *method, *stage_notes(stages).items, *_cycle_flags(stages)])
    yield from _criteria(subject)
    if len(stages) == 1:
        yield from _cycle_table(subject.cycles_of(stages[0]), per_cycle)
    yield from _histories(subject, stages)
    yield from _loops_together(subject, stages[0]) if len(stages) == 1 else _loop_panels(subject)
    yield from _trends(subject, stages)
    yield from (fitted.resilient if subject.pulsed else fitted.dynamic)([subject], options)


def _confinement(point: Json) -> float | None:
    cell: float | None = point.get("cell_pressure_kpa")
    return None if cell is None else cell - (point.get("back_pressure_kpa") or 0.0)


def _key(keys: Sequence[str]) -> Text:
    quantities = (QUANTITIES[key] for key in keys if QUANTITIES[key].symbol)
    return (listed([Label(f"{q.symbol} {q.en}", f"{q.symbol} {q.zh}") for q in quantities]), STOP)


def _averaging(stages: Sequence[Json]) -> Text:
    """Over which cycles the means were taken."""
    spans: dict[tuple[str, ...], list[int]] = {}
    for stage in stages:
        pair = tuple("–".join(map(str, stage[key] or [DASH])) for key in ("modulus_cycles", "damping_cycles"))
        spans.setdefault(pair, []).append(stage["index"])
    parts = [
        Label(
            f"in stage {ranges(where)} the amplitudes and $E_d$ are means over cycles {modulus}, and $λ$ over {damping}",
            f"阶段 {ranges(where)} 的幅值与 $E_d$ 取第 {modulus} 周的平均值，$λ$ 取第 {damping} 周的平均值",
        )
        for (modulus, damping), where in spans.items()
    ]
    lead = Label(
        "Amplitudes are half ranges, and CSR is that before softening",
        "幅值为峰谷差的一半，CSR 取软化前的实测值",
    )
    return (listed([lead, *parts], Label("; ", "；")), STOP)


def _cycle_flags(stages: Sequence[Json]) -> Iterator[Text]:
    for flag, meaning in FLAG_MEANINGS.items():
        counts = {
            stage["index"]: stage["cycle_flags"][flag] for stage in stages if flag in stage["cycle_flags"]
        }
        if counts:
            total = sum(counts.values())
            cycles = Label(f"{total} cycle{'s' * (total > 1)}", f"{total} 周")
            yield (STAGE, f" {ranges(list(counts))}", COLON, Message(meaning), bracketed(cycles))


def _criteria(subject: Subject) -> Iterator[Block]:
    header = [Label("Criterion", "判据"), STAGE, Label("Met in cycle", "达到的周次")]
    header += [
        Label("$N$ elapsed", "已历振次 $N$"),
        Label("$N$ interpolated", "内插振次 $N$"),
        Label("Time", "时间"),
    ]
    rows: list[list[Text]] = [
        [
            (named(mark["name"]), unless_valid(mark)),
            *(number(mark[key], 0) for key in ("stage", "cycle")),
            *(number(mark[key], 1) for key in ("cycles", "cycles_interpolated")),
            DASH if mark["time_s"] is None else clock(mark["time_s"]),
        ]
        for mark in subject.marks
    ]
    caption = Label(
        "Criteria met. $N$ counts from the start of cycling: as it stood at that moment, and interpolated between the extremes of whole cycles.",
        "达到的判据。$N$ 自循环加载开始计：分别为该时刻已历的振次，以及按各周极值内插的振次。",
    )
    yield Table(caption, header, rows, "wrrrrr")
    met, total = {mark["name"] for mark in subject.marks}, len(subject.run.cycles)
    unmet = [name for name in subject.criteria if name not in met]
    yield Notes(
        [
            (named(name), COLON, Label(f"not reached in {total} cycles", f"{total} 周内未达到"))
            for name in unmet
        ]
    )


def _cycle_table(cycles: CycleTable, keys: Sequence[str]) -> Iterator[Block]:
    rows = cycle_dicts(cycles[spread(len(cycles), _LISTED_CYCLES)])
    caption = Label("Results by cycle.", "各周结果。")
    if len(rows) < len(cycles):
        caption = Label(
            f"Results of {len(rows)} of the {len(cycles)} cycles.",
            f"{len(cycles)} 周中 {len(rows)} 周的结果。",
        )
    yield column_table(caption, ("number", *keys), rows)


def _counted(subject: Subject, stages: Sequence[Json]) -> Iterator[tuple[Json, CycleTable, int]]:
    """Each stage that has cycles, with the number of those before it."""
    before = 0
    for stage in stages:
        if len(cycles := subject.cycles_of(stage)):
            yield stage, cycles, before
            before += int(cycles["number"].max())


def _elapsed(time: Floats, cycles: CycleTable) -> Floats:
    """The load cycles of this stage that had passed at each time."""
    done = cycles[np.isfinite(cycles["done_s"])]
    times, counts = np.append(cycles["start_s"][0], done["done_s"]), np.append(0.0, done["number"])
    if len(times) > 1:  # The last cycle may be unfinished.
        times, counts = np.append(times, 2 * times[-1] - times[-2]), np.append(counts, counts[-1] + 1)
    else:
        times, counts = np.append(times, cycles["end_s"][-1]), np.append(counts, cycles["number"][-1])
    return np.asarray(np.interp(time, times, counts))


def _histories(subject: Subject, stages: Sequence[Json]) -> Iterator[Block]:
    drawn = {"q": labels.DEVIATOR, "axial_strain": labels.AXIAL_STRAIN, "ru": axes.PORE_RATIO}
    panels = {channel: Panel(axes.CYCLES, label) for channel, label in drawn.items()}
    for stage, cycles, before in _counted(subject, stages):
        if columns := subject.columns(stage):
            columns["N"] = before + _elapsed(columns["time"], cycles)
            for channel, panel in panels.items():
                if not (channel == "ru" and stage["drained"]):
                    panel.series.extend(axes.against(columns, "N", channel, "thin"))
    count = sum(bool(panel.series) for panel in panels.values())
    caption = Label("Response through the cycles.", "循环加载过程曲线。")
    yield subject.figure("cycling", caption, list(panels.values()), columns=1, size=(6.7, 1.75 * count + 0.1))


def _loops_together(subject: Subject, stage: Json) -> Iterator[Block]:
    loops, path = axes.stress_strain(), axes.stress_path()
    whole = subject.curves[stage["index"]].whole
    if whole:
        loops.series.extend(axes.against(subject.columns(stage), "axial_strain", "q", "thin"))
        path.series.extend(axes.against(subject.columns(stage), "p_eff", "q", "thin"))
    chosen = Panel(labels.AXIAL_STRAIN, labels.DEVIATOR)
    for colour, (row, curve) in enumerate(subject.loops):
        columns, name = curve.columns(), f"N = {row['number']}"
        chosen.series.extend(axes.against(columns, "axial_strain", "q", "line", name, colour))
        if not whole:
            path.series.extend(axes.against(columns, "p_eff", "q", "line", name, colour))
    if whole:
        caption = Label(
            "All the loops, and the effective stress path if it is known.",
            "全部滞回圈及有效应力路径（如已知）。",
        )
        yield subject.figure("loops", caption, [loops, path])
    else:
        caption = Label(
            "Chosen loops, and their effective stress paths if known.",
            "典型滞回圈及其有效应力路径（如已知）。",
        )
        yield subject.figure("loops", caption, [chosen, path])
    if whole:
        yield from _loop_panels(subject)


def _loop_panels(subject: Subject) -> Iterator[Block]:
    x, y = Label(r"$\varepsilon_1$ (%)", r"$\varepsilon_1$ (%)"), Label("$q$ (kPa)", "$q$ (kPa)")
    panels = []
    for row, curve in subject.loops:
        title = Label(
            f"stage {row['stage']}, cycle {row['number']}", f"阶段 {row['stage']}，第 {row['number']} 周"
        )
        panel = Panel(x, y, axes.against(curve.columns(), "axial_strain", "q"), title)
        if panel.series and np.isfinite(row["ed_mpa"]):
            tips = [row["strain_min_pct"], row["strain_max_pct"]], [row["q_min_kpa"], row["q_max_kpa"]]
            panel.series.append(Series(*tips, "dashed", colour=1))
        panels.append(panel)
    caption = Label(
        "Single loops as measured, each to its own scale. The dashed line joins the extremes.",
        "实测的单个滞回圈，各图比例不同。虚线连接应力与应变的极值。",
    )
    size = 6.7, 1.85 * ((len(panels) + 2) // 3) + 0.1
    yield subject.figure("single-loops", caption, panels, columns=3, size=size)


def _trends(subject: Subject, stages: Sequence[Json]) -> Iterator[Block]:
    drawn = {"ed_mpa": labels.DYNAMIC_MODULUS, "damping_pct": labels.DAMPING}
    caption: Text = Label(
        "Dynamic modulus and damping ratio, cycle by cycle.", "动弹性模量与阻尼比随振次的变化。"
    )
    if subject.pulsed:
        drawn = {"mr_mpa": labels.axis("Resilient modulus", "回弹模量", r"M_\mathrm{r}", "MPa")}
        caption = Label("Resilient modulus, pulse by pulse.", "回弹模量随脉冲次数的变化。")
    panels = {key: Panel(axes.CYCLES, label, y_limits=(0, None)) for key, label in drawn.items()}
    step = -(-len(subject.run.cycles) // _DRAWN_CYCLES)
    for _, cycles, before in _counted(subject, stages):
        rows = cycles[::step]
        for key, panel in panels.items():
            if np.isfinite(rows[key]).any():
                few = len(subject.run.cycles) <= 60 or len(rows) == 1
                panel.series.append(Series(before + rows["number"], rows[key], "joined" if few else "line"))
    if step > 1:
        caption = (caption, Label(f" One cycle in {step} is drawn.", f"每 {step} 周绘一点。"))
    yield subject.figure("modulus-by-cycle", caption, list(panels.values()), size=(6.7, 2.4))
