"""What is particular to GDSLAB's files, as saved or as pasted into a workbook."""

from daq.importers.importing import Software
from daq.importers.layout import Heading, Layout
from daq.importers.lexicon import plain
from daq.importers.units import split_header
from daq.importers.vocabulary import VAGUE, Meaning

# Each column's header, its quantity, and "-" where GDSLAB's sign is not ours:
# its volumes rise as water goes in, and its radial strain as the specimen bulges.
COLUMNS = {
    "Time since start of test (s)": ("time", ""),
    "Time since start of stage (s)": ("stage_time", ""),
    "Radial Pressure (kPa)": ("cell_pressure", ""),
    "Radial Volume (mm³)": ("cell_volume", "-"),
    "Back Pressure (kPa)": ("back_pressure", ""),
    "Back Volume (mm³)": ("back_volume", "-"),
    "Load Cell (kN)": ("load", ""),
    "Pore Pressure (kPa)": ("pore_pressure", ""),
    "Axial Displacement (mm)": ("displacement", ""),
    "Base Pressure (kPa)": ("base_pressure", ""),
    "Base Volume (mm³)": ("base_volume", "-"),
    "Axial Displacement 2 (mm)": ("displacement_2", ""),
    "Temperature (°C)": ("temperature", ""),
    "Axial Strain (%)": ("axial_strain", ""),
    "Radial Strain (%)": ("radial_strain", "-"),
    "Eff. Axial Stress (kPa)": ("axial_stress_eff", ""),
    "Eff. Radial Stress (kPa)": ("radial_stress_eff", ""),
    "Deviator Stress (kPa)": ("q", ""),
    "Current Area (mm²)": ("area", ""),
    "Eff. Cambridge p' (kPa)": ("p_eff", ""),
    "Volume Change (mm³)": ("volume_change", "-"),
}
OPTIONAL = ("base_pressure", "base_volume", "temperature", "pore_pressure", "cell_volume")
"""An absent sensor is logged as 0, never as a blank."""

# These are not what their names suggest. Axial Force includes the cell pressure, Excess PWP is u less
# the back pressure, and Volume Change (which Radial Strain follows) jumps when the back volume is zeroed.
# Axial Displacement 2 has a datum of its own, and is no twin gauge to be averaged.
_MISLEADING = {
    "axialforce",
    "axialstress",
    "excesspwp",
    "pwpratio",
    "volumechange",
    "radialstrain",
    "axialdisplacement2",
    "totalvolumechange",
    "cambridgep",
}
_BY_NAME = {
    plain(split_header(header)[0]): (*entry, split_header(header)[1]) for header, entry in COLUMNS.items()
}


class Gdslab(Software):
    name = "GDSLAB"

    def wrote(self, layout: Layout) -> bool:
        names = {plain(heading.name) for heading in layout.headings}
        marked = any(row.cells[0].startswith("Start of Repeated Data") for row in layout.preamble)
        return marked or bool(names & {"timesincestartoftest", "timesincestartofstage"})

    def meaning(self, heading: Heading, usual: Meaning | None) -> Meaning | None:
        name = plain(heading.name)
        if name in _MISLEADING:
            return None
        if name in _BY_NAME:
            return _BY_NAME[name][0], -2
        # Its other volumes are those of air, of the lower chamber and the like.
        return usual if usual and usual[1] <= (0 if usual[0] == "volume_change" else VAGUE) else None

    def unit(self, heading: Heading) -> str | None:
        _, sign, usual = _BY_NAME.get(plain(heading.name), ("", "", None))
        # Between code pages, the "³" of "mm³" turns into something else.
        garbled = usual in ("mm3", "mm2", "°C") and not (heading.unit or "").replace("?", "é").isascii()
        unit = usual if garbled else heading.unit or usual
        return unit and sign + unit


GDSLAB = Gdslab()
