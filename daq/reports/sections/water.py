"""Saturation, consolidation and permeability."""

from collections.abc import Iterator

import numpy as np

from daq.core.records import Floats
from daq.families.triaxial.stages.saturate.results import drained_volume
from daq.figures import Label, Panel, Series, labels
from daq.reports.model import DASH, Block, Heading, Notes, Paragraph, Table, both
from daq.reports.quantities import QUANTITIES, STAGE, clock, not_valid, number, stage_notes, stage_tables
from daq.reports.sections import axes
from daq.reports.subject import Json, Subject

_CONSOLIDATION = (
    "effective_stress_kpa", "deviator_kpa", "k0", "back_pressure_kpa", "dissipation_pct", "swelling_mm",
    "earlier_shortening_mm", "height_before_mm", "height_change_mm", "height_after_mm", "diameter_mm",
    "earlier_volume_cm3", "volume_change_cm3", "volume_cm3", "void_ratio", "dry_density_g_cm3",
    "relative_density_pct", "cv_at_least_m2_year",
    "taylor_t90_s", "taylor_t100_s", "taylor_cv_m2_year",
    "casagrande_t50_s", "casagrande_t100_s", "casagrande_cv_m2_year",
)  # fmt: skip
_PERMEABILITY = ("k_m_s", "k20_m_s", "temperature_c", "gradient", "flow_ratio", "steady")
_TAYLORS_T100 = Label(
    "Taylor's $t_100$ is where the early line reaches full consolidation, so it is shorter than $t_90$.",
    "时间平方根法的 $t_100$ 取初始直线达到 100 % 固结度的时刻，故小于 $t_90$。",
)
_MOST_FIGURES = 12
_GREY = 6


def saturation(subject: Subject) -> Iterator[Block]:
    stages = subject.of_kind("saturate", "b_check")
    if not stages:
        return
    yield Heading(Label("Saturation", "饱和"))
    checks = [check | {"index": stage["index"]} for stage in stages for check in stage["b_checks"]]
    keys = ("cell_pressure_kpa", "back_pressure_kpa")
    header = [
        STAGE,
        Label("Time", "时间"),
        *(Label(q.en, q.zh) + " (kPa)" for q in map(QUANTITIES.__getitem__, keys)),
    ]
    rows = [
        [
            str(check["index"]),
            DASH if check["time_s"] is None else clock(check["time_s"]),
            *(number(check[key], 1) for key in keys),
            number(check["b"], 3),
        ]
        for check in checks
    ]
    caption = Label(
        "Checks of $B$ = Δ$u$/Δ$σ_3$. The cell pressure is that after its rise.",
        "孔压系数 $B$ = Δ$u$/Δ$σ_3$ 的检测结果。围压为增压后的值。",
    )
    yield from not_valid(stages)
    yield Table(caption, [*header, both("$B$")], rows, "rrrrr")
    doubts = [check | {"reasons": {"b_value": check["reason"]}} for check in checks]
    yield stage_notes([*doubts, *(stage | {"reasons": {}} if checks else stage for stage in stages)])
    points = [(check["back_pressure_kpa"], check["b"]) for check in checks]
    known = np.array([point for point in points if None not in point])
    if len(known) > 1:
        x, y = (
            labels.axis("Back pressure", "反压", r"u_\mathrm{b}", "kPa"),
            labels.axis("Coefficient", "孔压系数", "B"),
        )
        limits = min(0, known[:, 1].min()), max(1.05, 1.05 * known[:, 1].max())
        panel = Panel(x, y, [Series(known[:, 0], known[:, 1], "joined")], y_limits=limits)
        caption = Label("$B$ against back pressure.", "孔压系数 $B$ 与反压的关系。")
        yield subject.figure("b-value", caption, [panel], size=(4.0, 2.2))


def consolidation(subject: Subject) -> Iterator[Block]:
    stages = subject.of_kind("consolidate")
    if not stages:
        return
    yield Heading(Label("Consolidation", "固结"))
    caption = Label("Consolidation, and the specimen at its end.", "固结结果及固结后的试样状态。")
    yield from stage_tables(caption, _CONSOLIDATION, list(_with_sizes_between(subject, stages)))
    if any(_flat(stage).get("taylor_t100_s") for stage in stages):
        yield Notes([_TAYLORS_T100])
    for stage in stages[:_MOST_FIGURES]:
        yield from _consolidation_figure(subject, stage)
    if len(stages) > _MOST_FIGURES:
        count = _MOST_FIGURES
        yield Paragraph(Label(f"Only the first {count} are drawn.", f"仅绘出前 {count} 个固结阶段。"))


def _with_sizes_between(subject: Subject, stages: list[Json]) -> Iterator[Json]:
    """With what changed the specimen before each, so that its heights and volumes add up."""
    last = subject.facts["specimen"]
    for stage in stages:
        row, before = _flat(stage), stage.get("size_before")
        if before and last:
            shortening, lost = (last[key] - before[key] for key in ("height_mm", "volume_cm3"))
            row |= {"height_before_mm": before["height_mm"], "earlier_volume_cm3": round(lost, 3) or None}
            saturated = stage is stages[0] and any(
                s["index"] < stage["index"] for s in subject.of_kind("saturate")
            )
            row |= (
                {"swelling_mm": -shortening}
                if saturated
                else {"earlier_shortening_mm": round(shortening, 3) or None}
            )
        last = stage.get("size_after")
        yield row


def _flat(stage: Json) -> Json:
    size = stage.get("size_after") or {}
    flat = size | stage | {"back_pressure_kpa": stage["last"].get("back_pressure_kpa")}
    flat["height_after_mm"] = size.get("height_mm")
    if stage.get("cv_at_least_m2_year"):
        stage = stage | {"taylor": {}, "casagrande": {}}  # Their times are the rig's, not the soil's.
    flat["flags"], flat["reasons"] = [*stage["flags"], *size.get("flags", ())], dict(stage["reasons"])
    for method, time in (("taylor", "t90_s"), ("casagrande", "t50_s")):
        found = stage.get(method, {})
        flat |= {f"{method}_{key}": value for key, value in found.items()}
        if found.get("reason"):
            flat["reasons"][f"{method}_{time}"] = found["reason"]
    return flat


def _consolidation_figure(subject: Subject, stage: Json) -> Iterator[Block]:
    columns = subject.curves[stage["index"]].columns()
    volume = drained_volume(columns) if columns else None
    if volume is None or not subject.facts["timed"] or len(volume) < 3:
        return
    time = columns["time"] - stage["drain_opened_s"]
    # Consolidation is drawn downwards, as settlement is.
    low, high = float(np.nanmin(volume)), float(np.nanmax(volume))
    starts = [stage.get(method, {}).get("d0_cm3") for method in ("taylor", "casagrande")]
    low = min([low, *(start for start in starts if start is not None)])
    margin = 0.06 * (high - low) or 0.01
    limits = high + margin, low - margin
    root = Panel(
        labels.axis("Root time", "时间平方根", r"t^{1/2}", r"min$^{1/2}$"),
        axes.DRAINED,
        [Series(np.sqrt(time / 60), volume)],
        # A long tail would squeeze the construction into a corner; the log panel shows all of it.
        x_limits=(0, np.sqrt(min(time[-1], 12 * (stage.get("taylor", {}).get("t90_s") or np.inf)) / 60)),
        y_limits=limits,
    )
    later = time >= min(0.5, time[-1] / 100)
    log = Panel(
        labels.axis("Time", "时间", "t", "min"),
        axes.DRAINED,
        [Series(time[later] / 60, volume[later])],
        log_x=True,
        y_limits=limits,
    )
    root.series.extend(_taylor(stage.get("taylor", {}), float(time[-1])))
    log.series.extend(_casagrande(stage.get("casagrande", {}), time[later][[0, -1]]))
    index = stage["index"]
    caption = Label(
        f"Stage {index}: water drained since the first reading after the drain opened, against (a) root time and (b) log time, with Taylor's and Casagrande's constructions where they could be made.",
        f"阶段 {index} 的排水量（自开阀后首次读数起计）与 (a) 时间平方根、(b) 时间对数的关系；可作图时给出时间平方根法与时间对数法的作图线。",
    )
    picked = Label(" The operator chose lines.", "作图线经人工选定。") if stage.get("picks") else ""
    path, third = axes.stress_path(), Label("", "")
    if abs(stage["deviator_kpa"] or 0) > 10 and (line := axes.against(columns, "p_eff", "q")):
        path.series.extend(line)
        third = Label(" (c) The effective stress path.", "(c) 有效应力路径。")
    yield subject.figure(
        f"consolidation-{index}", (caption, picked, third), [root, log, path], size=(7.0, 2.7)
    )


def _taylor(found: Json, end: float) -> Iterator[Series]:
    if not found.get("first_line"):
        return
    root = np.array([0, np.sqrt(min(2 * (found["t90_s"] or end), end))])
    names = Label("early line", "初始直线"), Label("slope ÷ 1.15", "斜率 ÷ 1.15")
    for colour, (key, name) in enumerate(zip(("first_line", "second_line"), names, strict=True), 1):
        intercept, slope = found[key]
        yield Series(root / np.sqrt(60), intercept + slope * root, "dashed", name, colour)
    if t90 := found["t90_s"]:
        level = found["second_line"][0] + found["second_line"][1] * np.sqrt(t90)
        yield Series([np.sqrt(t90 / 60)], [level], "hollow", Label("t₉₀", "t₉₀"), _GREY)


def _casagrande(found: Json, span: Floats) -> Iterator[Series]:
    if not found.get("first_line"):
        return
    for colour, key, name in (
        (1, "first_line", Label("tangent", "切线")),
        (2, "second_line", Label("tail", "尾部直线")),
    ):
        intercept, slope = found[key]
        yield Series(span / 60, intercept + slope * np.log10(span), "dashed", name, colour)
    yield Series(span / 60, [found["d0_cm3"]] * 2, "dotted", Label("d₀", "d₀"), _GREY)
    levels = [(found["d0_cm3"] + found["d100_cm3"]) / 2, found["d100_cm3"]]
    times = [(found[key] or np.nan) / 60 for key in ("t50_s", "t100_s")]
    yield Series(times, levels, "hollow", Label("t₅₀, t₁₀₀", "t₅₀、t₁₀₀"), _GREY)


def permeability(subject: Subject) -> Iterator[Block]:
    stages = subject.of_kind("permeability")
    if not stages:
        return
    yield Heading(Label("Permeability", "渗透"))
    caption = Label(
        "Constant head: the mean of the last four determinations.", "常水头渗透：最后四次测定的平均值。"
    )
    yield from stage_tables(caption, _PERMEABILITY, stages)
    for stage in stages[:_MOST_FIGURES]:
        columns, index = subject.columns(stage), stage["index"]
        if not {"base_volume", "back_volume"} <= columns.keys():
            continue
        time = axes.since_first(columns["time"])
        label, seconds = axes.time_axis(subject, float(time[-1]))
        flow = Panel(label, labels.axis("Volume", "水量", "V", "cm³"))
        inflow, outflow = (axes.since_first(columns[name]) for name in ("base_volume", "back_volume"))
        flow.series.append(Series(time / seconds, -inflow, "line", Label("inflow", "入流")))
        flow.series.append(Series(time / seconds, outflow, "dashed", Label("outflow", "出流"), 1))
        panels = [flow]
        if each := stage.get("determinations_m_s"):
            power = int(np.floor(np.log10(stage["k_m_s"])))
            y = labels.axis("Permeability", "渗透系数", "k", f"$10^{{{power}}}$ m/s")
            values, names = np.array(each) / 10.0**power, [str(n + 1) for n in range(len(each))]
            points = Series(np.arange(len(each)), values, "joined")
            limits = min(0, values.min()), 1.3 * values.max()
            panels.append(Panel(Label("Determination", "测次"), y, [points], y_limits=limits, x_ticks=names))
        caption = Label(f"Stage {index}: flow through the specimen.", f"阶段 {index} 的渗流量与各次测定值。")
        yield subject.figure(f"permeability-{index}", caption, panels)
