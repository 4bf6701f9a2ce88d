"""Other laboratories' records: what a person must say of each, and its right results."""

import re
from dataclasses import dataclass, field

from pytest import approx

from config.documents import parse_settings
from daq.sources import open_run


def is_setting(answer):
    return "." in answer.partition("=")[0]


def analysed(path, answers=()):
    """`answers` are the arguments of `--set` and `--column`."""
    settings = parse_settings(filter(is_setting, answers))
    return open_run(path, settings, [each for each in answers if not is_setting(each)])


def suggestions(message):
    return re.findall(r'say so as in --(?:set|column) "(.*)"', str(message))


def size(diameter, height):
    return [f"specimen.diameter={diameter} mm", f"specimen.height={height} mm"]


def results(summary):
    """The values that the records are known by."""
    cycles, marks = summary["cycles"], {mark["on"]: mark for mark in summary["marks"]}
    return {
        "rows": summary["samples"],
        "seconds": summary["duration_s"],
        "kinds": [stage["kind"] for stage in summary["stages"]],
        "peak": (summary["peak"]["q_kpa"], summary["peak"]["axial_strain_pct"]),
        "peak q": summary["peak"]["q_kpa"],
        "peak time": summary["peak"].get("time_s"),
        "failure q": (summary["failure"] or {}).get("q_kpa"),
        "loops": len(cycles),
        "moduli": [cycle["ed_mpa"] for cycle in cycles],
        "damping": [cycle["damping_pct"] for cycle in cycles],
        "four moduli": [cycles[at]["ed_mpa"] for at in (0, 14, 28, 86) if at < len(cycles)],
        "odd loops": [
            each["number"] for each in cycles if not each["flags"] and each["ed_mpa"] != approx(50, rel=0.03)
        ],
        **{f"{on} time": mark["time_s"] for on, mark in marks.items()},
        **{f"{on} cycles": mark["cycles"] for on, mark in marks.items()},
    }


@dataclass(frozen=True)
class Case:
    file: str
    right: dict
    facts: list = field(default_factory=list)
    reply: str = ""
    """The choice to make, where a question is the right result."""

    @property
    def name(self):
        return "-".join(self.file.split("/")[2:]).replace(".", "-")

    def check(self, summary):
        found = results(summary)
        for key, right in self.right.items():
            assert found.get(key) == right, f"{key} is {found.get(key)}, not {right}"


SMALL, WILD, NEGATIVE = "cases/records/", "records/wild/", "import.compression=negative"
PEAK = {"peak": approx((211.6, 5), abs=0.05)}
CASES = [
    Case(SMALL + "stopped-at-failure.csv", {"double_amplitude time": approx(77.5, abs=0.13)}),
    Case(SMALL + "cut-off-last-cycle.csv", {"double_amplitude cycles": approx(7.70, abs=0.03)}),
    Case(SMALL + "mixed-signs.csv", PEAK, [NEGATIVE]),
    Case(SMALL + "opposite-signs.csv", PEAK, reply='"axial strain (%)"'),
    Case(SMALL + "zero-first-row.csv", PEAK | {"rows": 61}, size(38, 76)),
    Case(SMALL + "two-digit-year.csv", {"seconds": approx(3600)}),
    Case(SMALL + "three-specimens.csv", PEAK | {"rows": 61, "kinds": ["shear"]}, reply="A"),
    Case(SMALL + "brittle-peak.csv", {"failure q": approx(903, rel=0.01)}),
    Case(SMALL + "total-and-effective.csv", {"ru time": approx(97)}),
    Case(SMALL + "pore-short-name.csv", {"ru time": approx(97)}),
    Case(SMALL + "first-pore-reading-zero.csv", {"ru time": approx(97.25)}),
    Case(
        SMALL + "one-loop-per-stage.csv",
        {"moduli": approx([120, 150, 185, 210], rel=0.01), "damping": approx([7.5] * 4, abs=0.15)},
    ),
    Case(SMALL + "burst-in-one-loop.csv", {"loops": 10, "odd loops": []}),
    Case(SMALL + "stroke.csv", PEAK, size(38, 76)),
    Case(SMALL + "unnamed-channels.csv", PEAK, size(38, 76), reply="ch3 (mm)"),
    Case(SMALL + "mts-blocks.dat", PEAK | {"rows": 61}, [*size(38, 76), NEGATIVE]),
    Case(SMALL + "two-name-rows.csv", PEAK),
    Case(
        WILD + "slag-loops/mr_micro.parquet",
        {"loops": 87, "four moduli": approx([183.13, 613.87, 1176.32, 464.46], rel=0.01)},
        ["axial_strain=ea:fraction", "q=q:kPa"],
    ),
    Case(
        WILD + "salt-cycles/data_processed.xlsx",
        {"rows": 30_700, "loops": 5, "peak": approx((21_385, 1.425), rel=2e-4)},
    ),
    Case(
        WILD + "salt-creep/ZW_TCC1.csv",
        {"rows": 147, "peak q": approx(21_120), "kinds": ["creep"], "seconds": approx(3116 * 3600)},
        ["q=sDiff-eff", "import.stages=creep"],
    ),
    Case(
        WILD + "student-triaxial/TX2A100.xlsx",
        {"rows": 7615, "peak": approx((396.13, 12.905), rel=1e-3)},
        size(37.5, 75),
    ),
    Case(
        WILD + "typed-readings/200kpa.csv",
        {"rows": 28, "peak": approx((420.94, 15), abs=0.01)},
        ["displacement=column 1:mm", "load=column 2:kN", "volume_change=column 3:cm3", *size(100, 200)],
    ),
    Case(
        WILD + "mixed-signs/q-e1-pE-eV-e_100.txt",
        {"rows": 231, "peak": approx((277.67, 17.8), abs=0.01), "failure q": approx(275.22, abs=0.1)},
        ["q=column 1:kPa", "axial_strain=column 2:fraction", "p_eff=column 3:kPa", "volumetric_strain=column 4:fraction"],
    ),
    Case(
        WILD + "mts-blocks/specimen.dat",
        # 27.653 kN on 150 mm, less the area's correction of a quarter of a percent.
        {"rows": 17_000, "seconds": approx(332.01, abs=0.01), "peak q": approx(1561, abs=2)},
        [*size(150, 300), NEGATIVE],
    ),
]  # fmt: skip
