"""Monotonic loading: shear, stress paths, creep and tension."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.figures import Label, Panel, Series, labels
from daq.figures.model import Text as Name
from daq.reports.model import COLON, STOP, Block, Heading, Paragraph, Text
from daq.reports.quantities import NOT_VALID, STAGE, column_table, number, stage_tables
from daq.reports.sections import axes, fitted
from daq.reports.subject import Json, Subject

_SHEAR = (
    "drained", "consolidation_stress_kpa", "strain_rate_pct_min", "has_peak", "q_kpa", "axial_strain_pct",
    "volumetric_strain_pct", "cell_pressure_kpa", "pore_pressure_kpa", "excess_kpa", "minor_stress_eff_kpa",
    "major_stress_eff_kpa", "p_eff_kpa", "stress_ratio", "phi_deg", "su_kpa", "a_f", "e50_mpa",
    "membrane_correction_kpa", "filter_correction_kpa", "peak_q_kpa", "last_q_kpa", "last_p_eff_kpa",
    "last_axial_strain_pct",
)  # fmt: skip
_CREEP = (
    "drained",
    "held_q_kpa",
    "strain_change_pct",
    "late_strain_rate_pct_min",
    "strain_per_log_cycle_pct",
)
FAILURE = Label("Failure criterion", "破坏标准")
CURVES = Label("Response in shear. An open marker is the point of failure.", "剪切过程曲线。空心点为破坏点。")
TENSION_CURVES = Label("Tensile stress against tensile strain.", "拉应力与拉应变关系曲线。")


def criterion(subject: Subject) -> Label:
    choices = subject.setup.analysis
    strain = f"{100 * choices.failure_strain:g} %"
    if choices.failure == "strain":
        return Label(f"an axial strain of {strain}", f"轴向应变达到 {strain}")
    peak = Label("deviator stress", "偏应力")
    if choices.failure == "stress_ratio":
        peak = Label("effective principal stress ratio", "有效主应力比")
    return Label(
        f"the peak {peak.en}; without a peak, the state at {strain} axial strain or at the end of a shorter shear that had all but failed",
        f"{peak.zh}峰值；无峰值时取轴向应变 {strain} 处，未达到该应变但已接近破坏则取剪切结束时",
    )


def flat(stage: Json) -> Json:
    """A stage with the values at its failure among its own."""
    failure = stage.get("failure") or {}
    values = (
        stage
        | failure
        | {"peak_q_kpa": stage.get("peak", {}).get("q_kpa"), "reasons": dict(stage["reasons"])}
    )
    if not failure:
        values |= {f"last_{key}": value for key, value in stage["last"].items()}
        values["reasons"].pop("e50_mpa", None)
    if failure.get("criterion") == "strain":
        values["has_peak"] = None
    before, then = stage["first"].get("pore_pressure_kpa"), failure.get("pore_pressure_kpa")
    if before is not None and then is not None:
        values["excess_kpa"] = then - before
    if failure.get("radial_stress_eff_kpa") is not None and failure["stress_ratio"] is None:
        values["reasons"] |= dict.fromkeys(("stress_ratio", "phi_deg"), "an effective stress is under 1 kPa")
    for key in ("volumetric_strain_pct", "membrane_correction_kpa", "filter_correction_kpa"):
        values[key] = values.get(key) or None
    return values


def shear(subject: Subject, options: fitted.FitOptions) -> Iterator[Block]:
    stages = subject.of_kind("shear", "path")
    if not stages:
        return
    yield Heading(Label("Shear", "剪切"))
    yield Paragraph((FAILURE, COLON, criterion(subject), STOP))
    yield from stage_tables(
        Label("Results of shear.", "剪切试验结果。"), _SHEAR, [flat(stage) for stage in stages]
    )
    if recomputed := subject.facts["recomputed"]:
        yield Paragraph(_recomputed(recomputed))
    panels = shear_panels(
        [(subject, s, _name(s) if len(stages) > 1 or not s["valid"] else None) for s in stages]
    )
    envelopes = list(fitted.strength([subject], options)) if len(subject.of_kind("consolidate")) > 1 else []
    caption: Text = CURVES
    if not envelopes and (circles := _circles(stages)).series:
        panels.append(circles)
        caption = (CURVES, Label(" The last panel has the Mohr circles at failure.", "末图为破坏莫尔圆。"))
    yield subject.figure("shear", caption, panels)
    yield from envelopes


def _name(stage: Json) -> Label:
    name = STAGE + f" {stage['index']}"
    return name if stage["valid"] else Label(f"{name.en}, {NOT_VALID.en}", f"{name.zh}，{NOT_VALID.zh}")


def _recomputed(found: Json) -> Text:
    text: list[Text] = [
        Label(
            "These are the file's own values. Its load and displacement, with the area correction alone, give a largest $q$ of ",
            "以上为文件自带的数值。由其轴向力与位移重新计算（仅作面积校正），$q$ 的最大值为 ",
        ),
        number(found["peak"]["q_kpa"], 1),
        "\u00a0kPa",
    ]
    if (above := found["file_q_above_ours_pct"]) is not None:
        en, zh = ("higher", "高") if above >= 0 else ("lower", "低")
        text.append(
            Label(f"; the file's is {abs(above):.1f} % {en}", f"，文件数值比它{zh} {abs(above):.1f} %")
        )
    return (*text, STOP)


def shear_panels(curves: Sequence[tuple[Subject, Json, Name | None]]) -> list[Panel]:
    """q, pore pressure or volume, and the stress path, with a colour for each name."""
    stress, path = axes.stress_strain(), Panel(axes.MEAN_STRESS, labels.DEVIATOR, x_limits=(0, None))
    pore, volume = (Panel(labels.AXIAL_STRAIN, y) for y in (axes.EXCESS_PRESSURE, axes.VOLUMETRIC_STRAIN))
    names = list(dict.fromkeys(name for *_, name in curves))
    for subject, stage, name in curves:
        columns, at, colour = subject.columns(stage), flat(stage), names.index(name)
        drawn = [(stress, "axial_strain", "q", "axial_strain_pct", "q_kpa")]
        moved = np.nanmax(np.abs(axes.since_first(columns.get("volumetric_strain", np.zeros(1))))) > 5e-4
        if stage["drained"] or (stage["drained"] is None and moved):
            drawn.append(
                (volume, "axial_strain", "volumetric_strain", "axial_strain_pct", "volumetric_strain_pct")
            )
        elif "pore_pressure" in columns and (before := stage["first"].get("pore_pressure_kpa")) is not None:
            columns["excess"] = columns["pore_pressure"] - before
            drawn.append((pore, "axial_strain", "excess", "axial_strain_pct", "excess_kpa"))
        drawn.append((path, "p_eff", "q", "p_eff_kpa", "q_kpa"))
        for panel, x, y, failure_x, failure_y in drawn:
            if line := axes.against(columns, x, y, "line", name, colour):
                panel.series.extend(line)
                if stage["valid"] and None not in (at.get(failure_x), at.get(failure_y)):
                    panel.series.append(Series([at[failure_x]], [at[failure_y]], "hollow", colour=colour))
    return [panel for panel in (stress, pore, volume, path) if panel.series]


def _circles(stages: Sequence[Json]) -> Panel:
    """Of the strongest shear. A total stress counts from the pore pressure at the start of that shear."""
    failed = [stage for stage in stages if stage.get("failure") and stage["valid"]]
    if not failed:
        return Panel(labels.NORMAL_STRESS, labels.SHEAR_STRESS)
    stage = max(failed, key=lambda each: abs(each["failure"]["q_kpa"]))
    q, radial = stage["failure"]["q_kpa"], stage["failure"].get("radial_stress_eff_kpa")
    total = stage["failure"].get("cell_pressure_kpa")
    if total is not None:
        total -= stage["first"].get("pore_pressure_kpa") or 0.0
    if total is not None and radial is not None and (stage["drained"] or abs(total - radial) < 0.02 * abs(q)):
        total = None
    angle, series, least, widest = np.linspace(0, np.pi, 91), [], 0.0, 0.0
    for sigma3, name in ((radial, Label("effective", "有效应力")), (total, Label("total", "总应力"))):
        if sigma3 is not None:
            x, y = sigma3 + q / 2 * (1 + np.cos(angle)), abs(q) / 2 * np.sin(angle)
            effective, least, widest = sigma3 is radial, min(least, x.min()), max(widest, x.max())
            series.append(Series(x, y, "line" if effective else "dashed", name, 0 if effective else 1))
    x_limits, y_limits = (least, None), (0, max(0.7 * (widest - least), 0.8 * abs(q), 1.0))
    return Panel(
        labels.NORMAL_STRESS, labels.SHEAR_STRESS, series, x_limits=x_limits, y_limits=y_limits, equal=True
    )


def creep(subject: Subject) -> Iterator[Block]:
    stages = subject.of_kind("creep")
    if not stages:
        return
    yield Heading(Label("Creep", "蠕变"))
    yield from stage_tables(Label("Results of creep.", "蠕变试验结果。"), _CREEP, stages)
    loads = [
        load | {"index": stage["index"]}
        for stage in stages
        if len(stage.get("loads", ())) > 1
        for load in stage["loads"]
    ]
    yield column_table(Label("Each load that was kept.", "各级恒定荷载下的蠕变。"), ("index", *_CREEP), loads)
    label, seconds = axes.time_axis(subject, max(subject.curves[stage["index"]].span for stage in stages))
    panels = [Panel(label, labels.AXIAL_STRAIN, log_x=log) for log in (False, True)]
    for colour, stage in enumerate(stages):
        if columns := subject.columns(stage):
            columns["time"] = axes.since_first(columns["time"]) / seconds
            name = _name(stage)
            for panel in panels if len(columns["time"]) > 2 else ():
                panel.series.extend(axes.against(columns, "time", "axial_strain", "line", name, colour))
    yield subject.figure(
        "creep", Label("Strain against time in each creep stage.", "各蠕变阶段的应变与时间关系。"), panels
    )


def tension(subject: Subject) -> Iterator[Block]:
    stages = subject.of_kind("tension")
    if not stages:
        return
    yield Heading(Label("Tension", "拉伸"))
    strains = [(stage.get("failure") or {}).get("axial_strain_pct") for stage in stages]
    rows = [
        stage | {"tensile_strain_pct": strain and -strain}
        for stage, strain in zip(stages, strains, strict=True)
    ]
    caption = Label(
        "Results of tension. Failure is the peak load, taken over the initial area.",
        "拉伸试验结果。以峰值拉力除以初始面积为抗拉强度。",
    )
    yield from stage_tables(caption, ("tensile_strength_kpa", "tensile_strain_pct"), rows)
    panel = tension_panel([(subject, stage, None) for stage in stages])
    yield subject.figure("tension", TENSION_CURVES, [panel], size=(4.6, 3.0))


def tension_panel(curves: Sequence[tuple[Subject, Json, Name | None]]) -> Panel:
    x, y = (
        labels.axis("Tensile strain", "拉应变", r"-\varepsilon_1", "%"),
        labels.axis("Tensile stress", "拉应力", "-q", "kPa"),
    )
    panel = Panel(x, y)
    for colour, (subject, stage, name) in enumerate(curves):
        turned = {channel: -values for channel, values in subject.columns(stage).items()}
        panel.series.extend(axes.against(turned, "axial_strain", "q", "line", name, colour))
    return panel
