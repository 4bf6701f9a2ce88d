"""Modulus and damping against strain from staged cyclic tests, compared across confinement and mix."""

from pathlib import Path
from statistics import fmean

import numpy as np

from analysis.fits import Fit, curves, modulus
from config.errors import InputError
from daq.families.triaxial.fits import cyclic_runs
from daq.families.triaxial.fits.modulus import LINE, MODIFIED, Options, Test, describe, fit_curves
from daq.figures import Label, Panel, Series, labels
from daq.fits.kind import Column, Kind, Layout, Tables
from daq.fits.kinds.common import SIGMA3, curve, nominal
from daq.fits.result import Result
from daq.fits.rows import joined

_STAGES = Layout(
    "stages",
    (
        # An amplitude of 0.01 may as well be in % as a fraction, so the unit must be stated.
        Column(
            "strain amplitude",
            "%",
            "strain, dynamic strain, eps d, epsilon d, 动应变, 动应变幅值",
            unstated="refuse",
        ),
        Column("Ed", "MPa", "modulus, dynamic modulus, 动弹性模量, 动模量"),
        Column("damping", "%", "damping ratio, lambda, 阻尼比", required=False),
        SIGMA3.optional(),
        Column("void ratio", "", "孔隙比", required=False),
        Column("G0", "MPa", "small-strain shear modulus, 小应变剪切模量", required=False, unstated="refuse"),
    ),
    fill_down=("sigma3",),
)


def _panels() -> dict[str, Panel]:
    shear_strain = labels.axis("Shear strain", "动剪应变", r"\gamma", "%")
    ratio = labels.axis("Modulus ratio", "动剪切模量比", r"G/G_\mathrm{max}")
    return {
        "Ed": Panel(labels.STRAIN_AMPLITUDE, labels.DYNAMIC_MODULUS, log_x=True, y_limits=(0, None)),
        "damping": Panel(labels.STRAIN_AMPLITUDE, labels.DAMPING, log_x=True, y_limits=(0, None)),
        "backbone": Panel(
            labels.STRAIN_AMPLITUDE, labels.STRESS_AMPLITUDE, x_limits=(0, None), y_limits=(0, None)
        ),
        "ratio": Panel(shear_strain, ratio, log_x=True, y_limits=(0, None)),
    }


def _compare(fitted: list[tuple[Test, Fit]], result: Result) -> None:
    """Edmax against confinement for each material, and each material against the first."""
    top = labels.axis("Maximum modulus", "最大动弹性模量", r"E_\mathrm{dmax}", "MPa")
    panel = Panel(labels.CONFINEMENT, top, y_limits=(0, None))
    result.panels.append(panel)
    materials: dict[str, list[tuple[Test, float, float]]] = {}
    for test, fit in fitted:
        materials.setdefault(test.rows.name, []).append((test, float(test.rows["sigma3"][0]), fit["Edmax"]))
    first = next(iter(materials), "")
    for name, own in materials.items():
        for test, sigma3, edmax in own if name != first else ():
            alike = [other for _, at, other in materials[first] if np.isclose(sigma3, at, equal_nan=True)]
            if alike:
                test.group.value(f"Edmax gain on {first}", edmax / fmean(alike) - 1, "%")
        points = [(sigma3, edmax) for _, sigma3, edmax in own if sigma3 > 0]
        if len({sigma3 for sigma3, _ in points}) > 1:
            stresses, moduli = np.array(points).T
            law = curves.power(stresses, moduli, "σ3", "Edmax")
            result.overall.fit(
                name or "all", law, ("σ3", "kPa"), {"a": "MPa"}, family="Edmax against σ3 in kPa"
            )
            colour = result.groups.index(own[0][0].group)
            panel.series.extend(
                [Series(stresses, moduli / 1000, "points", name, colour), curve(law, colour, 1, 0.001)]
            )
            _fit_gmax([test for test, *_ in own], name, result)


def _fit_gmax(tests: list[Test], name: str, result: Result) -> None:
    rows = joined([test.rows for test in tests])
    if all(test.rows.has("void ratio") for test in tests):
        with result.overall.trying("law for Gmax", rows):
            law = modulus.small_strain_law(
                [test.mean_stress for test in tests],
                [float(np.nanmean(test.rows["void ratio"])) for test in tests],
                [1000 * test.group.values["Gmax"]["value"] for test in tests],
            )
            result.overall.fit(f"{name or 'all'}, Gmax", law, ("p'", "kPa"), family="Gmax against p' and e")


def _compute(tables: Tables, options: Options, result: Result) -> None:
    table = tables["stages"]
    table = table.with_column("sigma3", table.levels("sigma3", 0.05))
    tests: list[Test] = []
    for sample in table.samples():
        specimens = sample.split(list(zip(np.nan_to_num(sample["sigma3"]), sample.file, strict=True)))
        stresses = [nominal(rows["sigma3"][0]) if rows.has("sigma3") else "" for rows in specimens]
        for rows, stress in zip(specimens, stresses, strict=True):
            twin = stresses.count(stress) > 1
            name = ", ".join(filter(None, [rows.name, stress, Path(rows.file[0]).stem * twin]))
            tests.append(fit_curves(result.group(name), rows, options, len(result.sources) == 1))
    if options.g0 and len(tests) > 1:
        raise InputError("--set g0: that is one test's modulus; for several, give a table a column G0 (MPa)")
    # Models extrapolate differently, so tests that are compared take the same one.
    modified = any(test.outgrows_line for test in tests)
    panels, fitted = _panels(), []
    result.panels += panels.values()
    for colour, test in enumerate(tests):
        fit = (modified and test.fits.get(MODIFIED)) or test.fits.get(LINE)
        describe(test, fit, options, panels, colour)
        fitted += [(test, fit)] if fit else []
        if modified and fit and MODIFIED not in test.fits:
            test.group.notes.append("Edmax, Gmax and G/Gmax follow the Hardin-Drnevich line.")
    if modified:
        result.note("Edmax, Gmax and G/Gmax follow the modified hyperbola.")
    result.note(f"G and γ are for a Poisson's ratio of {options.poisson:g}.")
    _compare(fitted, result)


KIND = Kind(
    "dynamic",
    Label(
        "Ed, damping, backbone, Edmax and G/Gmax from staged cyclic tests",
        "动弹性模量、阻尼比、骨干曲线与 G/Gmax",
    ),
    (_STAGES,),
    Options,
    _compute,
    lambda run, options: cyclic_runs.stages(run, options.open_loops),
)
