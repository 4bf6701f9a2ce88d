"""A held ram gives way to a specimen that drains."""

import asyncio

from tests.families.triaxial.test_adapting import NEAR, soil
from tests.support.rehearsals import CONSOLIDATED, attend, custom, in_stage, until


def test_a_held_frame_is_eased_also_past_its_limit(tmp_path):
    async def hold_in_consolidation(rehearsal):
        pumps, valves = rehearsal.engine.apparatus.pumps, rehearsal.engine.history.valves
        await in_stage(rehearsal, 4, 10)
        await until(lambda: valves["drain"] and pumps.level("cell") - pumps.level("back") > 80)
        await rehearsal.send("hold")
        await asyncio.sleep(100)

    rig = ['rig.limits.load=["-30 N", "4000 N"]', "rig.frame.locked_cap=true"]
    settings = [NEAR, *rig, *soil(modulus="300 MPa", cv="600 m2/year")]
    test = custom(CONSOLIDATED, soil="visco-elastic", settings=settings)
    truth = attend(test, tmp_path, hold_in_consolidation).simulation.plant.truth()
    # Left alone, the load goes to -167 N.
    assert truth.load_range[0] > -60
    assert truth.load > -30
