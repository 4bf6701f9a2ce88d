"""Bringing a rig up: ports, greetings, its balance, and calibrations."""

import datetime
from dataclasses import asdict, dataclass

from typing_extensions import TypedDict

from config.errors import InputError
from config.rig import Rig
from daq.bringup import calibrating
from daq.bringup.cal_files import read_calibration
from daq.bringup.reading import RawReading, greet, read_raw
from daq.core.clock import run_real
from daq.engine.locks import locked
from daq.importers import NeedsAnswers
from daq.importers.table import read_pasted
from daq.web.access import Body, Here, guarded_router, needs
from daq.web.errors import Json, Refusal
from daq.web.files import runs_on_simulator
from daq.web.routes.records import Questions
from drivers.ports import Port, serial_ports

router = guarded_router("set-up")


class CalibrationPoints(Body):
    table: str
    """Raw output and reference value, as typed or pasted."""
    unit: str | None = None
    """By default that in the reference's heading."""
    degree: int = 1
    serial: str = ""
    reference: str = ""
    date: datetime.date | None = None
    due: datetime.date | None = None


class CalibrationRecord(Body):
    record: str
    channel: int | None = None
    unit: str | None = None


class Reading(Body):
    channels: list[str] | None = None


class Greeted(TypedDict):
    instrument: str
    ok: bool
    text: str | None


class CalibrationDraft(TypedDict, total=False):
    document: Json
    columns: list[str]


@dataclass(frozen=True)
class ListedPort(Port):
    port: str


@router.get("/ports", openapi_extra=needs("operator"))
def ports() -> list[ListedPort]:
    """This PC's serial ports; `port` is what a rig file takes. None is opened."""
    return [ListedPort(**asdict(port), port=port.name) for port in serial_ports()]


def _idle_rig(name: str, here: Here) -> Rig:
    rig = here.files.rig(name)
    if runs_on_simulator(rig):
        raise InputError("{} runs on the simulator, so its instruments exist only during a run", name)
    if run := here.catalogue.on_rig(rig.name):
        raise Refusal(409, '{} is in use by "{}", whose page shows its links and readings', name, run["name"])
    return rig


@router.post("/rigs/{rig}/raw")
def raw_readings(rig: str, body: Reading, here: Here) -> dict[str, RawReading]:
    """An idle rig's channels before and after calibration, each averaged over two seconds."""
    return run_real(read_raw(_idle_rig(rig, here), body.channels))


@router.post("/rigs/{rig}/greet")
def greet_instruments(rig: str, here: Here) -> list[Greeted]:
    """Asks each instrument who it is, moving nothing."""
    described = _idle_rig(rig, here)
    with locked(described):
        greetings = run_real(greet(described))
    return [
        {"instrument": each.instrument, "ok": each.failure is None, "text": each.failure or each.identity}
        for each in greetings
    ]


@router.post("/calibrations/fit")
def fit_calibration(body: CalibrationPoints) -> CalibrationDraft:
    """`document` is a calibration file to store. `columns` are the headings of the raw output and the reference."""
    labels = body.model_dump(include={"serial", "reference", "date", "due"})
    table = read_pasted(body.table, "points")
    fitted = calibrating.fit(*calibrating.read_points(table, body.unit), body.degree, name="points", **labels)
    columns = [column.header for column in calibrating.point_columns(table) if table.named]
    return {"document": fitted.stored(), "columns": columns}


@router.post("/calibrations/import")
def import_calibration(body: CalibrationRecord, here: Here) -> CalibrationDraft | Questions:
    """Reads an uploaded calibration of GDSLAB or DigitShow. `document` is a calibration file to store.

    DigitShow's needs `channel` and `unit`, and without them the answer is `questions`.
    """
    try:
        calibration = read_calibration(here.station.record(body.record), body.channel, body.unit)
    except NeedsAnswers as error:
        return {"questions": error.questions}
    return {"document": calibration.stored()}
