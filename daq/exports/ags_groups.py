"""The AGS4 4.1.1 headings that soilrig fills, in the dictionary's order, each with its unit and type."""

SPECIMEN = "LOCA_ID||ID SAMP_TOP|m|2DP SAMP_REF||X SAMP_TYPE||PA SAMP_ID||ID SPEC_REF||X SPEC_DPTH|m|2DP"
# A name with a leading "_" takes its group as prefix.
COMMON = {
    "PROJ": "_ID||ID _NAME||X _MEMO||X",
    "TRAN": "_ISNO||X _DATE|yyyy-mm-dd|DT _PROD||X _STAT||X _DESC||X _AGS||X _RECV||X _DLIM||X _RCON||X",
    "ABBR": "_HDNG||X _CODE||X _DESC||X",
    "TYPE": "_TYPE||X _DESC||X",
    "UNIT": "_UNIT||X _DESC||X",
    "LOCA": "_ID||ID",
    "SAMP": "LOCA_ID||ID _TOP|m|2DP _REF||X _TYPE||PA _ID||ID",
}
UNITS = {
    "m": "metre", "mm": "millimetre", "%": "percent", "Mg/m3": "megagrams per cubic metre", "kPa": "kilopascal",
    "MPa": "megapascal", "%/hr": "percent per hour", "%/min": "percent per minute", "m/s": "metres per second",
    "DegC": "degree Celsius", "yyyy-mm-dd": "year month day",
}  # fmt: skip
TYPES = {
    "ID": "Unique identifier", "X": "Text", "PA": "Text listed in ABBR group", "DT": "Date",
    "2SF": "Value with 2 significant figures", "1SCI": "Scientific notation with 1 decimal place",
    **{f"{places}DP": f"Value with {places} decimal places" for places in range(4)},
}  # fmt: skip


def headings_of(group: str, written: str) -> list[tuple[str, ...]]:
    return [tuple((group + each if each.startswith("_") else each).split("|")) for each in written.split()]
