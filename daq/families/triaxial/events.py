"""The kinds of event that only a triaxial test has."""

from daq.core.events import Event, Raw


class BCheck(Event, kind="b_check"):
    """The readings before and after a step of the cell pressure, with the drain shut."""

    before: Raw
    after: Raw
    b: float | None
