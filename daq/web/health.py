"""How a run's process, readings and forwarding are doing."""

from daq.web.context import Context
from daq.web.deliveries import Delivery
from daq.web.errors import Json
from daq.web.statuses import Status
from daq.web.views.view import RunView


class Health(Delivery):
    state: str
    status: Status | None
    age_s: float | None
    alarms: list[Json]
    problem: str | None


def health(view: RunView, here: Context) -> Health:
    status = here.statuses.of(view.reader.path) if view.state == "open" else None
    problem = view.problem or here.supervisor.problems.get(view.reader.path)
    return {
        "state": view.state,
        "status": {**status, "controller": view.journal.controller} if status else None,
        "age_s": view.age,
        "alarms": status["alarms"] if status else list(view.journal.alarms.values()),
        **here.deliveries.report(view.reader.path, is_open=view.state == "open"),
        "problem": problem and here.station.relative(problem),
    }
