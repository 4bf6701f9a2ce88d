"""Other programs' calibration files, known by what they hold."""

from pathlib import Path

from config.calibration import Calibration
from config.documents import validate
from config.errors import InputError
from daq.bringup import digitshow_cal, gds_cal
from daq.bringup.calibrating import check_unit
from daq.importers.questions import NeedsAnswers, Question
from messages import Message

_UNITS = ("N", "kN", "mm", "kPa", "mm3", "cm3")
_USUAL_WIRING = {0: "N", 1: "mm", 9: "mm3"}


class _Option(Question):
    def answer(self, choice: str) -> tuple[str, str]:
        return f"--{self.key}", choice


def read_calibration(path: Path, channel: int | None = None, unit: str | None = None) -> Calibration:
    """GDSLAB's file is of one transducer. For DigitShow's, NeedsAnswers asks for the channel and its unit."""
    inputs = digitshow_cal.read_inputs(gds_cal.cal_text(path), str(path))
    if inputs is None:
        calibration = gds_cal.read_cal(path)
        if unit not in (None, calibration.unit):
            raise InputError("{}: its unit is {}, not {}", path, calibration.unit, unit)
        return calibration
    inputs = {number: each for number, each in inputs.items() if any(each[1][1:])}
    if not inputs:
        raise InputError("{}: no channel is calibrated", path)
    channel = next(iter(inputs)) if channel is None and len(inputs) == 1 else channel
    questions = []
    if channel not in inputs:
        text = Message("which of its calibrated channels is meant?")
        questions.append(_Option("setting", "channel", text, tuple(map(str, inputs))))
    if not unit:
        units = dict.fromkeys([_USUAL_WIRING.get(channel or 0, "kPa"), *_UNITS])
        text = Message("which unit does the channel give?")
        questions.append(_Option("setting", "unit", text, tuple(units)))
    if channel not in inputs or channel is None or not unit:
        raise NeedsAnswers(str(path), questions)
    check_unit(unit, Message("{}: unit", path))
    name, coefficients = inputs[channel]
    while not coefficients[-1]:
        coefficients.pop()
    reference = f"imported from DigitShow, channel {channel} {name}".strip()
    document = {"unit": unit, "coefficients": coefficients, "reference": reference}
    return validate(Calibration, document, str(path))
