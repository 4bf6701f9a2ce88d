"""Derived channels from one state and calibrated readings. What an imported file has is left as it stands.

The readings are arrays or, for a single row, numpy scalars: the same arithmetic at a tenth of the cost.
"""

import math
from typing import Any

import numpy as np

from analysis import corrections
from analysis.cycles.table import Origin
from config.analysis import UserChannel
from config.expression import Expression
from daq.families.triaxial.results.geometry import Ledger, State
from daq.results.setup import Setup

Values = dict[str, Any]


class Formulas:
    def __init__(self, setup: Setup, ledger: Ledger, user_channels: dict[str, UserChannel]) -> None:
        self._setup, self._ledger = setup, ledger
        self._user = {name: Expression(channel.expression) for name, channel in user_channels.items()}

    def derive(self, state: State, time: Any, readings: Values) -> Values:
        """Every channel. Which ones there are depends on the setup and never on the state."""
        values = dict(readings)
        for name, offset in state.datum.offsets.items():
            if name in values:
                values[name] = values[name] - offset
        values.setdefault("stage_time", time - state.stage_start)
        if self._setup.specimen:
            self._size(state, readings, values)
        if "load" in values and "q" not in values:
            self._deviator(state, readings, values)
        self._effective(state, values)
        if "axial_strain" in values:
            values.setdefault("total_strain", values["axial_strain"])
        for name, expression in self._user.items():
            values[name] = expression(values | {"time": time})
        return values

    def _size(self, state: State, readings: Values, values: Values) -> None:
        datum, ledger = state.datum, self._ledger
        water = ledger.water(state, readings)
        # With a pump's counter lost the volume is null, but q goes on with the last one known.
        known = math.nan if state.volume_lost else water
        shrinkage = 1 - (state.initial.volume - water) / datum.volume
        if ledger.volume_channels:
            values.setdefault("volume_change", known)
        if "volumetric_strain" in readings:
            shrinkage = readings["volumetric_strain"]
        elif ledger.volume_channels:
            values["volumetric_strain"] = math.nan if state.volume_lost else shrinkage
        if "axial_strain" not in readings:
            if "displacement" not in readings and not self._setup.rig:
                return
            height = values["height"] = ledger.height(state, readings, water)
            values["axial_strain"] = 1 - height / datum.height
            values["total_strain"] = 1 - height / state.initial.height
        strain = values["axial_strain"]
        if "volumetric_strain" in values:
            values.setdefault("radial_strain", corrections.radial_strain(strain, values["volumetric_strain"]))
        if "area" not in values:
            corrects = self._setup.corrections.area == "cylinder"
            values["area"] = (
                corrections.corrected_area(datum.area, strain, shrinkage) if corrects else datum.area
            )

    def _deviator(self, state: State, readings: Values, values: Values) -> None:
        setup, force = self._setup, values["load"]
        frame = setup.rig.frame if setup.rig and setup.corrections.ram else None
        if frame and frame.load_cell == "outside":
            rise = readings.get("cell_pressure", 0.0) - state.cell_at_zero
            friction = frame.friction * state.direction
            force = corrections.net_force(force, rise, frame.ram_diameter or 0.0, friction, frame.cap_weight)
        elif frame and frame.cap_weight:
            force = force + frame.cap_weight
        values["net_load"] = force
        if "area" not in values:
            return
        carried, specimen = 0.0, setup.specimen
        membrane = specimen.membrane if specimen and setup.corrections.membrane else None
        strips = specimen.filter_strips if specimen and setup.corrections.filter_strips else None
        size = state.datum.size if (membrane or strips) and state.datum.loading else None
        strain = values.get("axial_strain", math.nan)
        values["membrane_correction"] = values["filter_correction"] = 0.0
        if size and membrane:
            carried = corrections.membrane_correction(
                strain, size.diameter, membrane.thickness, membrane.modulus
            )
            values["membrane_correction"] = carried
        if size and strips:
            values["filter_correction"] = corrections.filter_correction(
                strain, size, strips.coverage, strips.load
            )
            carried = carried + values["filter_correction"]
        values["q"] = corrections.deviator_stress(force, values["area"], carried)
        if not setup.rig and not (membrane or strips):
            del values["membrane_correction"], values["filter_correction"]

    def _effective(self, state: State, values: Values) -> None:
        pore, q = self._ledger.pore_pressure(state, values), values.get("q")
        if "radial_stress_eff" not in values:
            if q is not None and "p_eff" in values:
                values["radial_stress_eff"] = values["p_eff"] - q / 3
            elif q is not None and "axial_stress_eff" in values:
                values["radial_stress_eff"] = values["axial_stress_eff"] - q
            elif "cell_pressure" in values:
                values["radial_stress_eff"] = values["cell_pressure"] - pore
        radial = values.get("radial_stress_eff")
        if radial is not None and q is not None:
            values.setdefault("axial_stress_eff", radial + q)
            values.setdefault("p_eff", corrections.mean_effective_stress(q, radial))
            values.setdefault("stress_ratio", _ratio(q, radial))
        if "pore_pressure" in values:
            datum, divisor = state.datum, math.nan
            if state.kind == "unknown" and not state.set_datum:
                # In a file's later stages, nothing says where the loading began.
                start = state.opening.get("pore_pressure", math.nan)
            elif datum.loading:
                start = math.nan if datum.pore_pressure is None else datum.pore_pressure
                divisor = Origin(effective_stress=datum.consolidation_stress).divisor
            else:
                start = values.get("back_pressure", math.nan)
            excess = pore - start
            values.setdefault("excess_pore_pressure", excess)
            values.setdefault("ru", excess / divisor)


def _ratio(q: Any, radial: Any) -> Any:
    if isinstance(q, np.ndarray) or isinstance(radial, np.ndarray):
        return corrections.stress_ratio(q, radial)
    smaller, larger = (radial, radial + q) if q >= 0 else (radial + q, radial)
    return larger / smaller if smaller >= 1 else math.nan
