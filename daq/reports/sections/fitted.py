"""The fits of `soilrig fit`, made on the tests of a report."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.errors import DataError
from config.documents import validate
from config.errors import InputError
from config.model import suggestion
from daq.figures import Label, Panel
from daq.fits import KINDS
from daq.fits.result import APART, Result, rows_are_apart
from daq.fits.rows import Rows, joined
from daq.fits.runs import FittedRun
from daq.fits.text import TextTable, notes_of
from daq.reports.model import COLON, STOP, Block, Figure, Message, Notes, Table, Text, both, listed
from daq.reports.sections import axes
from daq.reports.subject import Subject
from daq.results import Run

FitOptions = Mapping[str, Mapping[str, Any]]
"""For each kind of fit, the options that `--set fit.KIND.KEY=VALUE` gave."""

_USED = ("strength", "dynamic", "csr-n", "resilient", "tension")
_SYMBOLS = {
    "c": "$c$", "phi": "$φ$", "s": "$s$", "sigma3": "$σ_3$", "σ3": "$σ_3$", "qf": "$q_f$", "Ed": "$E_d$",
    "Edmax": "$E_dmax$", "eps_0": "$ε_0$", "eps_r": "$ε_r$", "qult": "$q_ult$", "Gmax": "$G_max$", "gamma_r": "$γ_r$",
    "Dmin": "$λ_min$", "Dmax": "$λ_max$", "m": "$m$", "a": "$a$", "b": "$b$", "N": "$N$", "ε": "$ε_d$",
    "k1": "$k_1$", "k2": "$k_2$", "k3": "$k_3$", "θ": "$θ$", "Ed/Edmax": "$E_d$/$E_dmax$", "R²": "$R$²",
}  # fmt: skip
_ENVELOPE = "τ = c + σ·tan φ"
_EFFECTIVE = {
    "c": "$c′$", "phi": "$φ′$", "s": "$s′$", "sigma3": "$σ′_3$", _ENVELOPE: "$τ$ = $c′$ + $σ′$ tan $φ′$",
}  # fmt: skip
_SYMBOLS |= {
    _ENVELOPE: "$τ$ = $c$ + $σ$ tan $φ$",
    "Ed = Edmax/(1 + ε/eps_r)": "$E_d$ = $E_dmax$/(1 + $ε_d$/$ε_r$)",
    "D = Dmin + (Dmax − Dmin)·(1 − Ed/Edmax)^m": "$λ$ = $λ_min$ + ($λ_max$ − $λ_min$)(1 − $E_d$/$E_dmax$)$^m$",
    "Ed = Edmax/(1 + (ε/eps_r)^a)": "$E_d$ = $E_dmax$/(1 + ($ε_d$/$ε_r$)$^a$)",
    "CSR = a·N^−b": "CSR = $a$ $N^−b$",
    "Mr = k1·pa·(θ/pa)^k2·(τ/pa + 1)^k3": "$M_r$ = $k_1$ $p_a$ ($θ$/$p_a$)$^k₂$ ($τ$/$p_a$ + 1)$^k₃$",
}
_ESTIMATE = re.compile(r"(-?[\d.]+) ± ([\d.]+)(?![\d.e])")
_SPAN = re.compile(r"(?<=\d) to (?=[-\d])")


def split_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], FitOptions]:
    """The settings of each test's analysis, and the checked options of the fits."""
    options: dict[str, dict[str, Any]] = {}
    for key, value in settings.items():
        if key.startswith("fit."):
            kind, _, option = key.removeprefix("fit.").partition(".")
            if kind not in _USED or not option:
                raise InputError(f"--set {key}: expected fit.KIND.OPTION; {suggestion(kind, _USED)}")
            options.setdefault(kind, {})[option] = value
    for kind, given in options.items():
        validate(KINDS[kind].options, given, f"--set fit.{kind}")
    return {key: value for key, value in settings.items() if not key.startswith("fit.")}, options


def as_typed(options: FitOptions) -> list[str]:
    return [f"fit.{kind}.{key}={value}" for kind, own in options.items() for key, value in own.items()]


def _fit(kind: str, subjects: Sequence[Subject], given: Mapping[str, Any], least: int) -> Result | None:
    """None with fewer than `least` points. What cannot be used or fitted is said in the result's notes."""
    chosen = KINDS[kind]
    options = validate(chosen.options, dict(given), f"--set fit.{kind}")
    result = Result(kind, [subject.file for subject in subjects], options.stored())
    take, parts = chosen.from_run, list[Rows]()
    assert take is not None
    for subject in subjects:
        run, name = subject.run, subject.label.en
        if chosen.run_settings:
            run = Run(subject.source, {**subject.settings, **chosen.run_settings(options)})
        try:
            own = FittedRun(run, name, result).rows(lambda tested: take(tested, options))
        except DataError as error:
            result.leave_out(name, str(error))
        else:
            parts += [own] if own else []
    if sum(map(len, parts)) < least:
        return result if len(subjects) > 1 else None
    rows = joined(parts)
    try:
        with rows.blamed(), np.errstate(all="ignore"):
            chosen.compute({chosen.layouts[0].name: rows}, options, result)
    except InputError as error:
        if not any(group.notes for group in result.groups):
            result.note(f"No fit: {error}.")
    if rows_are_apart(rows) and not all(group.fits for group in result.groups):
        result.note(APART)
    return result


def _blocks(
    result: Result | None, name: str, title: Label, drawn: Label, symbols: Mapping[str, str] = _SYMBOLS
) -> Iterator[Block]:
    if result is None:
        return
    tables = [table for table in result.tables() if table.title != "stages"]
    for table in tables:
        yield _table(table, title, symbols)
    notes: list[Text] = [Message(note) for note in notes_of(result.to_json())]
    if any("±" in cell for table in tables for row in table.rows for cell in row):
        notes.append(Label("± is one standard error.", "± 为一倍标准误差。"))
    yield Notes(notes)
    chart = result.chart
    if len(chart.panels) == 1:
        chart = replace(chart, size=(4.8, 3.0))
    fitted = any(group.fits or group.values for group in result.groups)
    yield Figure(name, (drawn, "" if fitted else Label(" Nothing could be fitted.", "未能拟合。")), chart)


def _table(table: TextTable, title: Label, symbols: Mapping[str, str]) -> Table:
    shown = [
        index
        for index, heading in enumerate(table.header)
        if not heading.startswith("RMSE") and any(row[index] not in ("", "all") for row in table.rows)
    ]
    header = [_heading(table.header[index], symbols) for index in shown]
    if "points" in table.header:  # The next column is the span of the argument.
        at = shown.index(table.header.index("points")) + 1
        header[at] = (Label("range of ", "范围 "), header[at])
    rows = [[_cell(table.header[index], row[index]) for index in shown] for row in table.rows]
    columns = "".join("w" if table.header[index] in ("sample", "made with") else "r" for index in shown)
    equations = [both(symbols[each]) if each in symbols else each for each in table.captions]
    about = listed([Message(table.title) if table.title else "", *equations])
    return Table((listed([title, about], COLON), STOP), header, rows, columns)


def _heading(heading: str, symbols: Mapping[str, str]) -> Text:
    name, bracket, unit = heading.partition(" (")
    name = {"run": "Test", "sample": "Material"}.get(name, name)
    return (both(symbols[name]) if name in symbols else Message(name), bracket, unit.replace("deg", "°"))


def _cell(heading: str, cell: str) -> Text:
    if heading in ("sample", "made with"):
        return cell
    if heading == "run":
        return cell.removeprefix("Test ")
    cell = _ESTIMATE.sub(_rounded_alike, cell)
    return Message(re.sub(r"(?<![\w.])-(?=\d)", "−", _SPAN.sub("–", cell)))


def _rounded_alike(estimate: re.Match[str]) -> str:
    """To the second digit of the error, but to no more than the four digits that the value came with."""
    value, error = float(estimate[1]), float(estimate[2])
    places = [digits - math.floor(math.log10(size)) for digits, size in ((1, error), (3, abs(value))) if size]
    decimals = max(min(places, default=0), 0)
    return f"{value:.{decimals}f}\u00a0±\u00a0{max(error, 10**-decimals):.{decimals}f}"


def strength(subjects: Sequence[Subject], options: FitOptions) -> Iterator[Block]:
    """Effective and total envelopes, or the level one of unconsolidated tests."""
    confined = [subject for subject in subjects if _is_confined(subject)]
    quick = [
        s
        for s in confined
        if not s.of_kind("consolidate") and s.of_kind("shear", "path")[0]["drained"] is False
    ]
    consolidated = [subject for subject in confined if subject not in quick]
    undrained = [subject for subject in consolidated if _is_undrained(subject)]
    given = options.get("strength", {})
    if consolidated and given.get("stress") != "total":
        result = _fit("strength", consolidated, given, 2)
        if result:
            result.panels = [_primed(panel) for panel in result.panels]
        title = Label("Strength in effective stress", "有效应力强度指标")
        drawn = Label(
            "Mohr circles of effective stress at failure, and their envelope.",
            "破坏时的有效应力莫尔圆及强度包线。",
        )
        yield from _blocks(result, "envelope", title, drawn, _SYMBOLS | _EFFECTIVE)
    for tests, own, name in ((undrained, {}, "total"), (quick, {"friction": "zero"}, "undrained")):
        if tests and given.get("stress") != "effective":
            chosen = {**own, **given, "stress": "total"} | ({"cohesion": "free"} if own else {})
            title = Label("Strength in total stress", "总应力强度指标")
            drawn = Label(
                "Mohr circles of total stress at failure, and their envelope.",
                "破坏时的总应力莫尔圆及强度包线。",
            )
            if not own:
                drawn = Label(
                    f"{drawn.en} Stresses count from the pore pressure before shear.",
                    f"{drawn.zh}应力已扣除剪切前的孔压。",
                )
            yield from _blocks(_fit("strength", tests, chosen, 2), f"envelope-{name}", title, drawn)


def _is_confined(subject: Subject) -> bool:
    ends = [stage["last"] for stage in subject.of_kind("shear", "path")]
    return any(
        (end.get(key) or 0) >= 2 for end in ends for key in ("cell_pressure_kpa", "radial_stress_eff_kpa")
    )


def _is_undrained(subject: Subject) -> bool:
    stage = subject.of_kind("shear", "path")[-1]
    first, last = (stage[end].get("pore_pressure_kpa") or 0.0 for end in ("first", "last"))
    return abs(last - first) > 5 if stage["drained"] is None else not stage["drained"]


def _primed(panel: Panel) -> Panel:
    def named(name: Label | str | None) -> Label | str | None:
        ours = isinstance(name, str) and name.startswith("c = ")
        return str(name).replace(" =", "′ =") if ours else name

    return replace(
        panel, x=axes.EFFECTIVE_NORMAL, series=[replace(s, name=named(s.name)) for s in panel.series]
    )


def _amplitudes(subject: Subject) -> int:
    """How many different amplitudes of strain gave a modulus."""
    stages = [stage for stage in subject.of_kind("cyclic") if stage["ed_mpa"] and not stage["mr_mpa"]]
    return len({f"{stage['strain_amplitude_pct']:.2g}" for stage in stages})


def dynamic(subjects: Sequence[Subject], options: FitOptions) -> Iterator[Block]:
    staged = [subject for subject in subjects if _amplitudes(subject) >= 3]
    if staged and len(staged) >= min(len(subjects), 2):
        given = {"poisson": staged[0].setup.analysis.poisson, **options.get("dynamic", {})}
        drawn = Label(
            "Modulus and damping against strain, with the fitted curves.",
            "模量、阻尼比与应变的关系及拟合曲线。",
        )
        title = Label("Modulus and damping", "模量与阻尼")
        yield from _blocks(_fit("dynamic", staged, given, 3), "modulus-and-damping", title, drawn)


def resilient(subjects: Sequence[Subject], options: FitOptions) -> Iterator[Block]:
    pulsed = [subject for subject in subjects if subject.pulsed]
    if pulsed and len(pulsed) >= min(len(subjects), 2):
        drawn = Label(
            "Resilient modulus against stress, with the fitted model.", "回弹模量与应力的关系及拟合模型。"
        )
        result = _fit("resilient", pulsed, options.get("resilient", {}), 4)
        yield from _blocks(result, "resilient-modulus", Label("Fitted model", "拟合模型"), drawn)


def cyclic_strength(subjects: Sequence[Subject], options: FitOptions) -> Iterator[Block]:
    uniform = [subject for subject in subjects if subject.stress_controlled and _amplitudes(subject) < 3]
    if len(uniform) > 1:
        given = dict(options.get("csr-n", {}))
        # A threshold that was set for the tests holds for their curve too.
        if (at := uniform[0].settings.get(given.get("criterion", "double_amplitude"))) is not None:
            given.setdefault("at", at)
        drawn = Label("Cyclic stress ratio against cycles to failure.", "循环应力比与破坏振次的关系。")
        yield from _blocks(
            _fit("csr-n", uniform, given, 2), "csr-n", Label("Cyclic strength", "动强度"), drawn
        )


def tensile_strength(subjects: Sequence[Subject], options: FitOptions) -> Iterator[Block]:
    pulled = [subject for subject in subjects if subject.of_kind("tension")]
    if len(pulled) > 1:
        result = _fit("tension", pulled, options.get("tension", {}), 2)
        title = Label("Tensile strength", "抗拉强度")
        yield from _blocks(
            result, "tensile-strength", title, Label("Tensile strength of the series.", "本系列的抗拉强度。")
        )
