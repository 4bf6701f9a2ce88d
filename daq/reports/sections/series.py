"""What several tests show together."""

from collections.abc import Iterator, Sequence

from daq.families.triaxial.stages.shear import report as loading
from daq.figures import Label, Panel
from daq.reports.model import (
    COLON,
    DASH,
    STOP,
    Block,
    Figure,
    Heading,
    Message,
    Notes,
    Paragraph,
    Table,
    Text,
    bracketed,
    listed,
)
from daq.reports.quantities import NOT_VALID, QUANTITIES, Json, known, ranges, unless_valid
from daq.reports.sections import audit, axes, fitted, overview
from daq.reports.subject import Subject, chart_of
from daq.results import validity

EXCLUDED = Label("Left out of the series' fits", "未参与系列拟合")
_TEST = Label("Test", "试验")
_STATE = (
    "diameter_mm",
    "height_mm",
    "water_content_pct",
    "bulk_density_g_cm3",
    "dry_density_g_cm3",
    "void_ratio",
    "saturation_pct",
    "b_value",
)
_FAILURE = (
    "consolidation_stress_kpa", "q_kpa", "axial_strain_pct", "excess_kpa", "volumetric_strain_pct",
    "minor_stress_eff_kpa", "su_kpa", "e50_mpa", "has_peak",
)  # fmt: skip
_MOST_OVERLAID = 24


def sections(subjects: Sequence[Subject], options: fitted.FitOptions) -> Iterator[Block]:
    yield Heading(Label("Tests", "试验一览"))
    yield _tests(subjects)
    yield Notes([(each.label, COLON, EXCLUDED, COLON, each.excluded) for each in subjects if each.excluded])
    for each in subjects:
        for line in validity.warnings(each.facts | {"stages": each.stages}):
            yield Paragraph((each.label, COLON, Message(line)), warning=True)
    described = [
        (each, each.facts["specimen"] | _last(each, "b_value")) for each in subjects if each.facts["specimen"]
    ]
    yield _by_test(
        Label(
            "The specimens as prepared, with any $B$ after saturation.",
            "试样的初始状态（$B$ 为饱和后的值）。",
        ),
        _STATE,
        described,
    )
    used = [subject for subject in subjects if not subject.excluded]
    parts = {
        Label("Shear strength", "抗剪强度"): [*_shear(subjects), *fitted.strength(used, options)],
        Label("Cyclic loading", "循环加载"): [*_pore_pressure(subjects), *_cyclic_fits(used, options)],
        Label("Tension", "拉伸"): [*_tension(subjects), *fitted.tensile_strength(used, options)],
        Label("Permeability", "渗透"): list(_permeability(subjects)),
    }
    for title, blocks in parts.items():
        if blocks:
            yield Heading(title)
            yield from blocks
    if options:
        yield Paragraph(
            (Label("Options of the fits", "拟合选项"), COLON, listed(fitted.as_typed(options)), STOP)
        )


def _cyclic_fits(used: Sequence[Subject], options: fitted.FitOptions) -> Iterator[Block]:
    if len(used) > 1:
        for fit in (fitted.cyclic_strength, fitted.dynamic, fitted.resilient):
            yield from fit(used, options)


def _last(subject: Subject, key: str) -> Json:
    return {key: next((s[key] for s in reversed(subject.stages) if key in s and s["valid"]), None)}


def _tests(subjects: Sequence[Subject]) -> Table:
    header = [_TEST, Label("Specimen", "试样"), Label("File", "文件"), Label("Data", "数据来源")]
    header += [Label("Outcome", "结束状态"), Label("Signed by", "审核人")]
    rows: list[list[Text]] = [
        [
            str(subject.number),
            subject.setup.specimen.name if subject.setup.specimen else DASH,
            subject.file,
            overview.ORIGINS["simulated" if subject.header.simulated else subject.header.origin],
            (overview.outcome(subject), unless_valid(subject.facts)),
            signed.who if (signed := audit.valid_signature(subject)) else DASH,
        ]
        for subject in subjects
    ]
    return Table(
        Label("The tests. Each has its own part below.", "试验一览表。各试验详见后文。"),
        header,
        rows,
        "rwwlll",
    )


def _by_test(caption: Text, keys: Sequence[str], entries: Sequence[tuple[Subject, Json]]) -> Table:
    keys = [
        key
        for key in known(keys, [row for _, row in entries])
        if any(row.get(key) is not None for _, row in entries)
    ]
    rows: list[list[Text]] = [
        [(str(subject.number), unless_valid(row)), *(QUANTITIES[key].shown(row.get(key)) for key in keys)]
        for subject, row in entries
    ]
    return Table(caption, [_TEST, *(QUANTITIES[key].heading for key in keys)], rows, "r" * (len(keys) + 1))


def _name(subject: Subject, detail: str = "") -> Label:
    name = subject.label + (f", {detail}" if detail else "")
    if not subject.facts["valid"]:
        return Label(f"{name.en} ({NOT_VALID.en})", f"{name.zh}（{NOT_VALID.zh}）")
    return Label(f"{name.en} (left out)", f"{name.zh}（未参与拟合）") if subject.excluded else name


def _overlay(name: str, caption: Text, panels: list[Panel], subjects: Sequence[Subject]) -> Figure:
    if len(subjects) > _MOST_OVERLAID:
        caption = (
            caption,
            Label(f" The first {_MOST_OVERLAID} tests are drawn.", f"仅绘出前 {_MOST_OVERLAID} 个试验。"),
        )
    simulated = any(subject.header.simulated for subject in subjects[:_MOST_OVERLAID])
    return Figure(name, caption, chart_of(panels, simulated))


def _shear(subjects: Sequence[Subject]) -> Iterator[Block]:
    sheared = [subject for subject in subjects if subject.of_kind("shear", "path")]
    if len(sheared) < 2:
        return
    criteria: dict[Label, list[int]] = {}
    for subject in sheared:
        criteria.setdefault(loading.criterion(subject), []).append(subject.number)
    for criterion, numbers in criteria.items():
        which = (_TEST, f" {ranges(numbers)}", COLON) if len(criteria) > 1 else ""
        yield Paragraph((which, loading.FAILURE, COLON, criterion, STOP), warning=len(criteria) > 1)
    entries = [
        (subject, loading.flat(stage)) for subject in sheared for stage in subject.of_kind("shear", "path")
    ]
    yield _by_test(Label("The state at failure in each shear.", "各次剪切破坏时的状态。"), _FAILURE, entries)
    unfailed = dict.fromkeys(
        (each.label, why) for each, row in entries if (why := row["reasons"].get("failure"))
    )
    yield Notes(
        [(test, COLON, Label("no failure", "未破坏"), bracketed(Message(why))) for test, why in unfailed]
    )
    curves = []
    for subject in sheared[:_MOST_OVERLAID]:
        stages = subject.of_kind("shear", "path")
        stress = loading.flat(stages[0]).get("consolidation_stress_kpa")
        name = _name(subject, "" if stress is None else f"{stress:.0f} kPa")
        curves += [(subject, stage, name) for stage in stages]
    yield _overlay("series-shear", loading.CURVES, loading.shear_panels(curves), sheared)


def _pore_pressure(subjects: Sequence[Subject]) -> Iterator[Block]:
    cycled = [subject for subject in subjects if len(subject.run.cycles)]
    if len(cycled) < 2:
        return
    drawn = {"ru_max": axes.PORE_RATIO, "double_amplitude_pct": axes.DOUBLE_AMPLITUDE}
    panels = [Panel(axes.CYCLES, label, log_x=True) for label in drawn.values()]
    for colour, subject in enumerate(cycled[:_MOST_OVERLAID]):
        stages = subject.of_kind("cyclic")
        name = _name(
            subject,
            f"CSR {stages[0]['csr']:.3f}"
            if len(stages) == 1 and stages[0]["csr"] and subject.stress_controlled
            else "",
        )
        for key, panel in zip(drawn, panels, strict=True):
            panel.series.extend(axes.by_cycle(subject.run.cycles, key, name, colour))
    caption = Label(
        "Each cycle's highest pore pressure ratio and range of strain.", "各周的最大孔压比与双幅应变。"
    )
    yield _overlay("series-cycling", caption, panels, cycled)


def _tension(subjects: Sequence[Subject]) -> Iterator[Block]:
    entries = [(subject, stage) for subject in subjects for stage in subject.of_kind("tension")]
    if len(entries) > 1:
        yield _by_test(Label("Results of tension.", "拉伸试验结果。"), ("tensile_strength_kpa",), entries)
        panel = loading.tension_panel(
            [(each, stage, _name(each)) for each, stage in entries[:_MOST_OVERLAID]]
        )
        yield _overlay("series-tension", loading.TENSION_CURVES, [panel], [each for each, _ in entries])


def _permeability(subjects: Sequence[Subject]) -> Iterator[Block]:
    entries = [(subject, stage) for subject in subjects for stage in subject.of_kind("permeability")]
    if len(entries) > 1:
        keys = ("index", "gradient", "k_m_s", "k20_m_s", "steady")
        yield _by_test(Label("Results of permeability.", "渗透试验结果。"), keys, entries)
