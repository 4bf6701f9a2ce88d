"""Each kind of stage: its declaration with its plots, and beside it how it is driven, analysed and reported."""

from collections.abc import Sequence

from daq.core.family import StageKind
from daq.core.plot import Plot
from daq.core.quantity import Declared
from messages import Message


def stage_kind(
    folder: str, key: str, name: Message, quantities: Declared = (), plots: Sequence[Plot] = (), **parts: str
) -> StageKind:
    """The kind `shear` has `ShearStage`, and unless `parts` name others in its folder, the usual ones below."""
    usual = {"drive": f"drive:{key.title()}", "plan": f"drive:{key.title()}Plan"}
    usual |= {"analyse": "results:analyse"} if quantities else {}
    named = {part: f"{folder}.{place}" for part, place in (usual | parts).items()}
    schema = f"config.families.triaxial.stages:{key.title()}Stage"
    return StageKind(key, name, schema, quantities=quantities, plots=plots, **named)
