"""Results of saturation and permeability."""

import math
from collections.abc import Mapping

import numpy as np

from analysis.permeability import constant_head
from analysis.saturation import b_value
from analysis.specimen import Cylinder
from analysis.values import Estimate
from daq.core.records import Floats
from daq.results.setup import Setup
from daq.results.stages import Columns, Json, StageLog, change, edge, scaled


def saturation_results(kind: str, log: StageLog, columns: Columns, setup: Setup) -> Json:
    offsets = log.state.datum.offsets if log.state else {}

    def zeroed(raw: Mapping[str, float]) -> dict[str, float]:
        return {name: value - offsets.get(name, 0.0) for name, value in setup.readings(raw).items()}

    checks = [_b_check(time, zeroed(data["before"]), zeroed(data["after"])) for time, data in log.b_checks]
    if not checks and columns and kind == "b_check":
        ends = ({name: edge(columns, name, side) for name in columns} for side in (0, -1))
        checks = [_b_check(columns["time"].item(-1), *ends)]
    reason = checks[-1]["reason"] if checks else "no B check was recorded"
    last = checks[-1]["b"] if checks else None
    swelling = scaled(change(columns, "height")) if log.state and log.state.contact is not None else None
    flags = checks[-1]["flags"] if checks else []
    return {
        "b_value": last,
        "b_checks": checks,
        "swelling_mm": swelling,
        "flags": flags,
        "reasons": {"b_value": reason} if reason else {},
    }


def b_between(before: Mapping[str, float], after: Mapping[str, float]) -> Estimate:
    """B from the calibrated readings on either side of a step of cell pressure."""
    names = ("cell_pressure", "pore_pressure")
    return b_value(*(after.get(name, math.nan) - before.get(name, math.nan) for name in names))


def _b_check(time: float, before: dict[str, float], after: dict[str, float]) -> Json:
    b = b_between(before, after)
    return {
        "time_s": time,
        "cell_pressure_kpa": scaled(after.get("cell_pressure")),
        "back_pressure_kpa": scaled(before.get("back_pressure")),
        "b": b.value,
        "reason": b.reason,
        "flags": list(b.flags),
    }


def drained_volume(columns: Columns) -> Floats | None:
    """The water that has left since the first row. A file's pump is trusted before its arithmetic."""
    ours = "height" in columns and "volume_change" in columns
    name = "volume_change" if ours or "back_volume" not in columns else "back_volume"
    return columns[name] - edge(columns, name, 0) if name in columns else None


def permeability_results(log: StageLog, columns: Columns, setup: Setup) -> Json:
    height, area = edge(columns, "height", -1, 9), edge(columns, "area", -1, 9)
    needed = {"base_volume", "back_volume", "base_pressure", "back_pressure"}
    if not (needed <= columns.keys() and height > 0 and area > 0):
        return {"k_m_s": None, "reasons": {"k_m_s": "it needs the specimen's size and both pumps' readings"}}
    # Late, since an imported record needs none of the stages' schemas and they are slow to load.
    from config.families.triaxial.stages import PermeabilityStage

    spec = PermeabilityStage.model_validate(log.spec) if setup.native else None
    head = columns["base_pressure"] - columns["back_pressure"]
    # The stage ramps the head up at its start and down at its end.
    level = spec.head if spec else float(np.nanmedian(head))
    under_head = np.abs(head - level) <= 0.1 * level + 0.5
    measured = columns.get("temperature", np.full(1, np.nan))
    temperature = scaled(np.nanmean(measured)) if np.isfinite(measured).any() else spec and spec.temperature
    time = columns["time"][under_head]
    lasted = float(np.ptp(time)) if under_head.any() else 0.0
    flow = constant_head(
        time,
        -columns["base_volume"][under_head],
        columns["back_volume"][under_head],
        head[under_head],
        Cylinder(height, math.sqrt(4 * area / math.pi)),
        temperature=temperature if temperature and 0 < temperature < 100 else None,
        interval=min(spec.interval, 0.2499 * lasted) if spec and lasted else None,
    )
    reasons = {"k_m_s": flow.reason} if flow.k is None else {}
    if flow.k is not None and flow.k20 is None:
        reasons["k20_m_s"] = "the water temperature is not known"
    return {
        "k_m_s": flow.k,
        "k20_m_s": flow.k20,
        "temperature_c": temperature,
        "gradient": flow.gradient,
        "flow_ratio": flow.flow_ratio,
        "determinations_m_s": list(flow.determinations),
        "steady": flow.steady,
        "flags": [*flow.flags, *([flow.reason] if flow.k is not None and flow.reason else [])],
        "reasons": reasons,
    }
