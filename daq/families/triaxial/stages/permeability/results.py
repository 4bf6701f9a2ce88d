"""Results of a constant-head permeability stage."""

import numpy as np

from analysis.permeability import constant_head
from analysis.specimen import Cylinder
from daq.families.triaxial.results.stage import TriaxialLog
from daq.results.stages import Json, edge, missing, scaled
from messages import Message


def analyse(log: TriaxialLog) -> Json:
    columns = log.columns
    height, area = edge(columns, "height", -1, 9), edge(columns, "area", -1, 9)
    needed = {"base_volume", "back_volume", "base_pressure", "back_pressure"}
    if not (needed <= columns.keys() and height > 0 and area > 0):
        return missing(Message("it needs the specimen's size and both pumps' readings"), "k_m_s")
    # Late, since an imported record needs none of the stages' schemas and they are slow to load.
    from config.families.triaxial.stages import PermeabilityStage

    spec = PermeabilityStage.model_validate(log.spec) if log.setup.native else None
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
        Cylinder.of_area(height, area),
        temperature=temperature if temperature and 0 < temperature < 100 else None,
        interval=min(spec.interval, 0.2499 * lasted) if spec and lasted else None,
    )
    reasons = {"k_m_s": flow.reason} if flow.k is None else {}
    if flow.k is not None and flow.k20 is None:
        reasons["k20_m_s"] = Message("the water temperature is not known")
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
