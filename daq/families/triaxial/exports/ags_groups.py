"""The AGS4 groups of triaxial tests, written as `daq.exports.ags_groups` says."""

from daq.exports.ags_groups import SPECIMEN

GROUPS = {
    "TREG": f"{SPECIMEN} SPEC_DESC||X _TYPE||PA _FCR||X _REM||X",
    "TRET": f"""{SPECIMEN} _TESN||X _SDIA|mm|2DP _LEN|mm|2DP _IMC|%|X _FMC|%|X _BDEN|Mg/m3|2DP _DDEN|Mg/m3|2DP
        _CONP|kPa|0DP _CELL|kPa|0DP _PWPI|kPa|0DP _STRR|%/hr|1DP _STRN|%|1DP _DEVF|kPa|0DP _PWPF|kPa|0DP _STV|%|2DP
        _MODE||PA _REM||X _BACK|kPa|0DP _BVAL||2DP _MEMB|kPa|0DP _FILC|kPa|0DP _IVR||3DP _CU|kPa|0DP _E50|MPa|2DP""",
    "TRIG": f"{SPECIMEN} SPEC_DESC||X _TYPE||PA _REM||X",
    "TRIT": f"""{SPECIMEN} _TESN||X _SDIA|mm|2DP _SLEN|mm|2DP _IMC|%|X _FMC|%|X _CELL|kPa|0DP _DEVF|kPa|0DP
        _BDEN|Mg/m3|2DP _DDEN|Mg/m3|2DP _STRN|%|2SF _CU|kPa|0DP _MODE||PA _REM||X _RATE|%/min|2SF""",
    "LUCT": f"""{SPECIMEN} SPEC_DESC||X _DIA|mm|2DP _SLEN|mm|2DP _IWC|%|X _BDEN|Mg/m3|2DP _DDEN|Mg/m3|2DP
        _RATE|%/min|2SF _UCS|kPa|0DP _STRA|%|1DP _MODE||PA _REM||X""",
    "CTRG": f"""{SPECIMEN} SPEC_DESC||X _TYPE||PA _MCI|%|X _MCF|%|X _IRD|%|1DP _SDIA|mm|2DP _HIGT|mm|2DP
        _DDEN|Mg/m3|2DP _BDEN|Mg/m3|2DP _IVR||3DP _REM||X""",
    "CTRC": f"""{SPECIMEN} _TESN||X _CELL|kPa|1DP _BACF|kPa|1DP _CHGT|mm|2DP _DIAE|mm|2DP _INCE||3DP _ASE|kPa|1DP
        _RSE|kPa|1DP _REM||X""",
    "CTRP": f"""{SPECIMEN} CTRC_TESN||X _CYC||0DP _CYCF||0DP _PWPM|kPa|1DP _QMAX|kPa|1DP _QMIN|kPa|1DP _EAMX|%|3DP
        _EAMN|%|3DP _ESEC|MPa|1DP _DAMP|%|2DP _MODE||X _REM||X""",
    "PTST": f"""{SPECIMEN} _TESN||X SPEC_DESC||X _DIAM|mm|2DP _LEN|mm|2DP _K|m/s|1SCI _TSTR|kPa|0DP _HYGR||0DP
        _REM||X _TEMP|DegC|1DP _BACK|kPa|0DP _BVAL||2DP""",
}
