"""The JSON of a stage, by its kind, and of the specimen."""

from itertools import pairwise

import numpy as np

from analysis.cycles.summary import is_disturbed, stage_doubts, summarise_cycles
from analysis.cycles.table import CycleColumns
from analysis.shear import extends
from analysis.specimen import Cylinder, specimen_state, volume_from_final_water
from config.specimen import Specimen
from daq.families.triaxial.results.geometry import LOADING
from daq.families.triaxial.results.inferred import Start
from daq.families.triaxial.stages.consolidate.results import consolidation_results
from daq.families.triaxial.stages.saturate import results as water
from daq.families.triaxial.stages.shear import results as shear
from daq.families.triaxial.stages.stress.results import creep_results
from daq.results.setup import Setup
from daq.results.stages import Columns, Json, StageLog, edge, point, scaled, size_json, with_opening

_MONOTONIC = ("shear", "path", "tension")


def describe_stage(
    log: StageLog, kind: str, start: Start, cycles: CycleColumns, cut_by: str | None, setup: Setup
) -> list[Json]:
    """One entry, or one for each amplitude that was found in a record without stages."""
    columns: Columns = log.trace.columns(with_peaks=kind in _MONOTONIC)
    if kind in LOADING and columns and log.state and setup.native:
        columns = with_opening(columns, log.state)
    entry: Json = {
        "index": log.index,
        "kind": kind,
        "name": log.spec.get("name", ""),
        "start_s": log.start,
        "end_s": log.end if log.end is not None else columns["time"].item(-1) if columns else None,
        "samples": log.trace.count,
        "drained": log.state.drained if log.state else None,
        "ended": {key: log.ending.get(key) for key in ("how", "reason", "results")} if log.ending else None,
        "first": point({name: edge(columns, name, 0) for name in columns}),
        "last": point({name: edge(columns, name, -1) for name in columns}),
        "flags": [],
        "reasons": {},
    }
    if kind in LOADING:
        entry["size"] = start.size and size_json(start.size, setup.specimen)
        entry["consolidation_stress_kpa"] = start.effective_stress
        entry["peak"] = peak_of(log, kind, columns, cycles)
    if kind == "cyclic":
        entries = _cyclic(entry, log, cycles, cut_by, setup)
    else:
        entries = [entry | _results(kind, log, columns, setup)]
    if "size_after" in entries[0] and not setup.native:
        entries[0]["size_after"] = start.size and size_json(start.size, setup.specimen)
    for each in entries:
        each["flags"] = each["flags"] + [f"{name} was over range" for name in sorted(log.over_range)]
    return entries


def peak_of(log: StageLog, kind: str, columns: Columns, cycles: CycleColumns) -> Json:
    """The furthest q in the direction of loading: extension may start from a larger q of the other sign."""
    extreme = log.trace.extreme()
    if kind in _MONOTONIC and {"q", "axial_strain"} <= columns.keys():
        onward = log.trace.extreme(-1 if extends(columns["axial_strain"], columns["q"]) else 1)
        extreme = onward if onward.height > 0.1 * extreme.height else extreme
    flags = ["the peak is a single wild reading"] if extreme.is_spike else []
    if not flags and (row := extreme.row) and is_disturbed(cycles, row["time"], row["q"]):
        flags = ["the peak lies in a burst of wild readings"]
    if "load" in log.over_range:
        flags.append("the load was over range, so the peak is higher")
    return point(extreme.row) | {"flags": flags}


def _results(kind: str, log: StageLog, columns: Columns, setup: Setup) -> Json:
    if kind in ("saturate", "b_check"):
        return water.saturation_results(kind, log, columns, setup)
    if not columns:
        return {}
    match kind:
        case "consolidate":
            return consolidation_results(log, columns, setup)
        case "permeability":
            return water.permeability_results(log, columns, setup)
        case "shear" | "path":
            return shear.shear_results(log, columns, setup)
        case "creep":
            return creep_results(columns, one_load=setup.native)
        case "tension":
            return shear.tension_results(log, columns, setup)
    return {}


def _cyclic(entry: Json, log: StageLog, cycles: CycleColumns, cut_by: str | None, setup: Setup) -> list[Json]:
    choices = setup.analysis
    chosen = [getattr(choices, key) or log.spec.get(key) for key in ("modulus_cycles", "damping_cycles")]
    entry |= {"cut_by": cut_by, "drift_removed": choices.remove_drift, "poisson": choices.poisson}
    edges = [0, *(np.flatnonzero(np.diff(cycles["stage"])) + 1), len(cycles)]
    groups = [cycles[first:stop] for first, stop in pairwise(edges)]
    entries = []
    for rows in groups:
        results = summarise_cycles(rows, *chosen)
        results |= {"cycle_flags": results["flags"], "flags": stage_doubts(results)}
        whole = np.isfinite(rows["damping_pct"] + rows["end_s"])
        periods = (rows["end_s"] - rows["start_s"])[whole if whole.any() else slice(1, -1)]
        period = float(np.median(periods)) if len(periods) else 0.0
        entries.append(entry | {"frequency_hz": 1 / period if period > 0 else None} | results)
    if len(groups) > 1:
        for each, rows in zip(entries, groups, strict=True):
            span = {"start_s": rows["start_s"].item(0), "end_s": rows["end_s"].item(-1)}
            each |= span | {"samples": int(rows["points"].sum())}
            each |= dict.fromkeys(("first", "last", "peak"))
    return entries


def describe_specimen(specimen: Specimen) -> Json:
    size = Cylinder(specimen.height, specimen.diameter)
    dry, gravity, final = specimen.dry_mass, specimen.specific_gravity, specimen.final_mass
    state = specimen_state(
        size,
        mass=specimen.mass,
        dry_mass=dry,
        specific_gravity=gravity,
        e_max=specimen.max_void_ratio,
        e_min=specimen.min_void_ratio,
    )
    keys = {
        "water_content": "water_content_pct",
        "bulk_density": "bulk_density_g_cm3",
        "dry_density": "dry_density_g_cm3",
        "void_ratio": "void_ratio",
        "saturation": "saturation_pct",
        "relative_density": "relative_density_pct",
    }
    return {
        "name": specimen.name,
        **size_json(size, specimen),
        "mass_g": specimen.mass,
        "dry_mass_g": dry,
        "specific_gravity": gravity,
        **{
            key: scaled(getattr(state, name), 100 if key.endswith("_pct") else 1)
            for name, key in keys.items()
        },
        "final_water_content_pct": 100 * (final / dry - 1) if final and dry else None,
        "final_volume_from_masses_cm3": volume_from_final_water(final, dry, gravity)
        if final and dry and gravity
        else None,
        "flags": list(state.flags),
        "reasons": {keys[name]: reason for name, reason in state.reasons.items()},
    }
