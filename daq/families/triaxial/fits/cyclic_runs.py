"""What the fits of cyclic tests take from a run."""

import math

import numpy as np

from analysis.cycles.sag import Sag
from analysis.errors import DataError
from daq.families.triaxial.fits.runs import radial_stress
from daq.fits.runs import Columns, FittedRun, InvalidError, Json, LeftOutError, known
from messages import Message

_FAILED_PCT = 10.0
"""A specimen that has strained this far has withstood nothing, whatever the criterion."""


def stages(tested: FittedRun, open_loops: bool) -> Columns:
    found = tested.having("ed_mpa", "cyclic")
    collapsed = []
    for stage in found:
        count, cycles = stage["cycle_flags"].get("open_loop", 0), stage["cycles"]
        collapsed.append(4 * count > cycles)
        cause = Message("{} of its {} loops do not close", count, cycles)
        if collapsed[-1] and open_loops:
            tested.note(Message("stage {}: {}", stage["index"], cause))
        elif collapsed[-1]:
            tested.leave_out(LeftOutError(cause), stage["index"])
    start = found[0]
    return {
        "strain amplitude": [stage["strain_amplitude_pct"] / 100 for stage in found],
        "applied stress": [stage["q_amplitude_kpa"] for stage in found],
        "Ed": [stage["ed_mpa"] for stage in found],
        "damping": [known(stage["damping_pct"], 0.01) for stage in found],
        "sigma3": [known(stage.get("consolidation_stress_kpa")) for stage in found],
        "open": np.logical_and(collapsed, not open_loops),
        "mean stress": known((start["first"] or {}).get("p_eff_kpa")),
        "void ratio": known((start["size"] or {}).get("void_ratio")),
    }


def failure(tested: FittedRun, criterion: str) -> Columns:
    summary = tested.run.summary
    mark = next((each for each in summary.marks if each["on"] == criterion), None)
    applied = [
        s for s in summary.stages if s["kind"] == "cyclic" and (not mark or s["index"] <= mark["stage"])
    ]
    out = [stage for stage in applied if not stage["valid"]]
    for stage in out:
        # A person may set aside a trial stage, but a count that runs through a spoiled one means nothing.
        if "left_out" not in stage["flags"] or stage is applied[-1]:
            raise InvalidError(stage)
    found = tested.having("csr", "cyclic", upto=mark["stage"] if mark else math.inf)
    loads = [stage["csr"] for stage in found]
    if max(loads) > 1.15 * min(loads):
        raise DataError("its amplitude changed before failure, so it is no single point of a CSR-N curve")
    if criterion == "ru" and all(stage["ru_max"] is None for stage in found):
        raise DataError("it gives no pore pressure ratio")
    _require_steady_load(tested, found, mark)
    cycles = (mark["cycles_interpolated"] or mark["cycles"]) if mark else summary.cycles["total"].max()
    return {
        "cycles": known(cycles) - sum(stage["cycles"] for stage in out),
        "CSR": loads[0],
        "failed": float(mark is not None),
    }


def _require_steady_load(tested: FittedRun, found: list[Json], mark: Json | None) -> None:
    """An imported record has no command, so its load is held against that of its first cycles."""
    cycles = tested.run.cycles
    cycles = cycles[np.isin(cycles["stage"], [stage["index"] for stage in found])]
    amplitudes = cycles["q_amplitude_kpa"]
    sag = Sag(float(np.median(amplitudes[np.isfinite(amplitudes)][:3])))
    sag.add(cycles, math.inf if mark is None else mark["time_s"])
    if sag.reason:
        raise LeftOutError(sag.reason)
    if mark is None and sag.is_short:
        raise LeftOutError("its load had fallen away when it ended, so it is not known to have withstood it")
    strain = max(stage["single_amplitude_pct"] or 0.0 for stage in found)
    if mark is None and strain >= _FAILED_PCT:
        raise LeftOutError("it reached {:.0f}% strain without meeting the criterion: choose another", strain)


def resilient_sequences(tested: FittedRun) -> Columns:
    found = [each for each in tested.having("mr_mpa", "cyclic") if "condition" not in each["name"].lower()]
    if not found:
        raise DataError("it ended during conditioning")
    cycles = tested.run.cycles
    pulses = cycles[np.isfinite(cycles["mr_mpa"])]
    ends = [stage["last"] or {} for stage in found]
    return {
        "sigma3": [radial_stress(tested, end, False) - (end.get("back_pressure_kpa") or 0.0) for end in ends],
        "q": [pulses["q_max_kpa"][pulses["stage"] == stage["index"]][-5:].mean() for stage in found],
        "Mr": [stage["mr_mpa"] for stage in found],
    }
