"""Which of a triaxial record's first rows are no readings."""

import numpy as np

from daq.core.records import Floats
from daq.families.triaxial.importing.gdslab import GDSLAB
from daq.families.triaxial.importing.stresses import STRESSES
from daq.families.triaxial.importing.vocabulary import UNITS
from daq.importers.column_map import ColumnMap
from daq.importers.grid import Chunk
from daq.importers.questions import quoted
from daq.importers.sample import FirstRows, Values, first_of, values_of
from daq.importers.shapes import ENOUGH_ROWS, known, span

_MOST_ROWS = 5
_LEAST_LEAP = {"kPa": 15.0, "N": 30.0, "mm": 0.2, "": 0.002, "cm3": 1.0}
_LOADS, _TRAVELS = ("q", "load", "axial_stress"), {"axial_strain", "displacement"}
_PORE = {"pore_pressure", "back_pressure"}
_LEVELS = {*STRESSES, *_PORE}
_VOLUMES = {"volume_change", "back_volume"}
_EXCESS = {"excess_pore_pressure"}
_WATCHED = {*_LOADS, *_TRAVELS, *_LEVELS, *_VOLUMES, *_EXCESS}


def _leaping(values: Values, count: int) -> set[str]:
    """The quantities that change from these rows to the next far more than they do afterwards."""
    found = set()
    for name, column in values.items():
        after = column[count : count + 30]
        if name not in _WATCHED or np.isnan(after[:ENOUGH_ROWS]).any():
            continue
        usual = max(10 * float(np.abs(np.diff(known(after))).max()), _LEAST_LEAP[UNITS[name] or ""])
        leaps = np.abs(column[:count] - after[0])
        if (leaps > usual).all() or (name in {*_LEVELS, "displacement"} and np.isnan(leaps).all()):
            found.add(name)
    return found


def _is_borne(load: Floats, travel: Floats, count: int) -> bool:
    """Whether the load rose with a leap of the travel, as when it comes on at once or the log begins late."""
    rows = [0, count, count + 3]
    (rise, later_rise), (leap, later) = np.abs(np.diff([load[rows], travel[rows]]))
    return bool(rise > 0.02 * span(load) and rise * later >= 0.5 * later_rise * leap)


def _unsound(values: Values, count: int) -> set[str]:
    leaping, load = _leaping(values, count), first_of(values, *_LOADS)
    blank = {name for name in leaping if not np.nan_to_num(values[name][:count]).any()}
    beyond = {key for key in leaping if abs(values[key][0] - values[key][count]) > span(values[key][count:])}
    spikes = {name for name in beyond if name in _LOADS and abs(values[name][0]) > abs(values[name][count])}
    dead = blank & _LEVELS
    if "cell_pressure" in leaping - dead:  # A step of it moves the other readings too.
        return spikes
    if load in leaping - spikes and not dead - _PORE:  # So does a load that comes on at once.
        return spikes
    # A drain that is opened gives a first rush of water, which is a reading.
    rush = leaping & _VOLUMES - beyond
    travels = leaping & _TRAVELS if load and not rush else ()
    slack = {name for name in travels if spikes or not _is_borne(values[load], values[name], count)}
    return spikes | dead | slack | (beyond & (_PORE | _EXCESS)) | (beyond & blank & _VOLUMES)


def judge_first_rows(mapping: ColumnMap, chunk: Chunk) -> FirstRows:
    if GDSLAB.wrote(mapping.layout):
        return FirstRows()
    values = {name: column for name, column in values_of(mapping, chunk).items() if name in mapping.taken}
    for count in range(min(_MOST_ROWS, len(chunk) - ENOUGH_ROWS), 0, -1):
        if unsound := _unsound(values, count):
            headers = quoted(mapping.header(name) for name in values if name in unsound)
            if not unsound <= _LEVELS | _VOLUMES | _EXCESS:
                mapping.warn(
                    "after row {} there is a leap in {}, so the rows before it were left out", count, headers
                )
                return FirstRows(count)
            mapping.warn(
                "after row {} there is a leap in {}, so what came before it was left out and the next reading used",
                count,
                headers,
            )
            positions = (mapping.taken[name].at for name in unsound)
            return FirstRows(count, {at: float(chunk.numbers[at][count]) for at in positions})
    if "displacement" in values and (late := int(np.isnan(values["displacement"]).argmin())):
        at = mapping.taken["displacement"].at
        return FirstRows(late, {at: float(chunk.numbers[at][late])})  # Its first reading is its zero.
    return FirstRows()
