"""Records masses and reasons in a worksheet's log."""

import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from config.errors import InputError
from config.model import suggestion
from config.units import NUMBER, factor, parse
from daq.weighing.log import Acceptance, Log, Reading
from daq.weighing.progress import Progress
from daq.weighing.worksheets import load_worksheet
from drivers.roles import Weight
from messages import Message

_HEAVIEST = 1e7


def typed_weight(text: str) -> Weight:
    """A mass as typed, in grams unless it has a unit. Its last digit is its resolution."""
    found = re.fullmatch(rf"({NUMBER})(.*)", unicodedata.normalize("NFKC", text).replace("。", ".").strip())
    if not found:
        raise InputError('"{}" is not a mass, such as 25.31', text)
    number, unit = found[1], found[2].strip()
    try:
        grams = parse(found[0] if unit else f"{number} g", "g")
        digit = 10.0 ** int(Decimal(number).as_tuple().exponent) * factor(unit or "g", "g")
        return Weight(grams, True, min(max(digit, 1e-9), _HEAVIEST))
    except (ValueError, ArithmeticError) as error:
        raise InputError(str(error)) from None


class Weighing:
    """Each call reads the worksheet and its log afresh, and returns only once what it wrote is on disk."""

    def __init__(self, path: Path, now: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self.path = path
        self.now = now
        self._log = Log(path)

    def progress(self) -> Progress:
        return Progress(load_worksheet(self.path), self._log.entries())

    def record(
        self, step: str, weight: Weight | str, who: str, *, balance: str = "", simulated: bool = False
    ) -> Progress:
        """Enters a balance's reading or a typed mass, for the next step or to replace an earlier one.

        An impossible mass raises InputError, and stays in the log as refused.
        """
        measured = typed_weight(weight) if isinstance(weight, str) else weight
        reading = Reading(
            utc=self.now(),
            who=who,
            step=step,
            grams=measured.grams,
            resolution=measured.resolution,
            source="typed" if isinstance(weight, str) else "balance",
            balance=balance,
            simulated=simulated,
        )
        with self._log.locked():
            sheet, entries = load_worksheet(self.path), self._log.entries()
            before = Progress(sheet, entries)
            if step not in before.steps:
                hint = suggestion(step, before.steps)
                raise InputError('{}: there is no step "{}"; {}', self.path, step, hint)
            self.check_origin(before, simulated)
            cause = _fault(measured)
            if not cause:
                after = Progress(sheet, [*entries, reading])
                cause = next((d.text for d in after.doubts if d.impossible and step in d.steps), "")
            self._log.append(reading.model_copy(update={"refused": cause}))
        if cause:
            raise InputError('{}: step "{}": {}', self.path, step, cause)
        return after

    def check_origin(self, progress: Progress, simulated: bool) -> None:
        """Simulated and real masses never share a worksheet."""
        if (progress.readings or progress.unlisted) and progress.simulated != simulated:
            has = Message("simulated masses") if progress.simulated else Message("real masses")
            raise InputError("{}: it holds {}; copy it to another name to start afresh", self.path, has)

    def accept(self, doubt: str, reason: str, who: str) -> Progress:
        """Keeps doubtful masses, for a reason that goes with the results."""
        if not reason.strip():
            raise InputError("give a reason for keeping the masses")
        with self._log.locked():
            found = next((each for each in self.progress().doubts if each.id == doubt), None)
            if found is None or found.impossible:
                cause = found.text if found else Message("the masses have changed since that doubt arose")
                raise InputError("{}: {}", self.path, cause)
            self._log.append(Acceptance(utc=self.now(), who=who, doubt=doubt, text=found.text, reason=reason))
        return self.progress()


def _fault(weight: Weight) -> str:
    if not weight.stable:
        return Message("the reading was not stable")
    if weight.grams < 0:
        return Message("{:g} g is below zero: zero or tare the balance", weight.grams)
    return Message("{:g} g is more than any balance bears", weight.grams) if weight.grams > _HEAVIEST else ""
