"""What a family says of running its tests: `Family.control` is a subclass of `Control`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from config.family import family_names, loaded
from config.model import Model
from config.rig import Rig
from config.stages import BaseStage
from daq.core.family import Family, family
from daq.engine.apparatus import Apparatus
from daq.engine.commands import COMMANDS
from daq.engine.faults import KINDS, FaultKind
from daq.engine.guards.guards import Guards
from daq.engine.manual import Manual
from daq.engine.outlook import Outlook
from daq.engine.recorder import Recorder


class Control:
    """As it stands it runs a ram and pressure controllers within the rig's limits. A small family needs no other."""

    recorder_type = Recorder
    apparatus_type = Apparatus
    manual_type = Manual
    guards_type: Callable[..., Guards] = Guards
    outlook_type = Outlook
    faults: ClassVar[Mapping[str, FaultKind]] = {}

    def __init_subclass__(cls) -> None:
        KINDS.update(cls.faults)

    @staticmethod
    def warnings(specimen: Any, rig: Rig | None, stages: Sequence[BaseStage]) -> Iterator[str]:
        """Those before a start that are of no one stage."""
        yield from ()

    @classmethod
    def commands(cls) -> dict[str, type[Model]]:
        return COMMANDS | cls.manual_type.accepted


def control_of(family: Family) -> type[Control]:
    return loaded(family.control, Control)


def every_command() -> dict[str, type[Model]]:
    """Of all the installed families."""
    return {name: c for key in family_names() for name, c in control_of(family(key)).commands().items()}
