"""A copied test has the values that were really run, in the boxes that they were typed in."""

import random

import pytest

from config.documents import SHIPPED, read_document
from config.load import procedure_from
from config.procedure import Procedure
from daq.web.procedure_copy import as_typed


def check(document):
    return procedure_from(document, "test", SHIPPED)


def copied(name, change):
    typed = read_document(SHIPPED / "procedures" / f"{name}.toml")
    real = check(typed).stored()
    change(real["stages"])
    copy = as_typed(Procedure.of_family(None).model_validate(real), typed, check)
    assert check(copy) == Procedure.of_family(None).model_validate(real)
    return typed, copy


@pytest.mark.parametrize("name", ["cu-triaxial", "staged-cyclic", "resilient-modulus"])
def test_an_unchanged_test_is_copied_as_it_was_typed(name):
    typed, copy = copied(name, lambda stages: None)
    assert copy == typed


def test_an_amended_value_goes_into_its_parameter():
    def amend(stages):
        del stages[-1]["rate_from"]
        stages[-1] |= {"strain_rate": "0.1 %/min", "max_strain": "8 %"}

    _, copy = copied("cu-triaxial", amend)
    assert copy["parameters"] == {"effective_stress": "100 kPa", "max_strain": "8 %"}
    assert (copy["stages"][-1]["strain_rate"], copy["stages"][-1]["max_strain"]) == (
        "0.1 %/min",
        "$max_strain",
    )


def test_edited_and_removed_stages_stay_one_list():
    def edit(stages):
        del stages[7:]
        stages[5] |= {"amplitude": "25 kPa", "cycles": 3}

    _, copy = copied("staged-cyclic", edit)
    assert copy["parameters"]["amplitudes"] == ["10 kPa", "25 kPa", "30 kPa"]
    assert copy["stages"][-1]["for_each"] == {"amplitude": "$amplitudes", "cycles": ["$cycles", 3, "$cycles"]}


def test_a_parameter_stays_with_its_stage_when_one_like_it_is_left_out():
    stages = [{"kind": "hold", "duration": each} for each in ("10 s", "$wait", "30 s")]
    typed = {"name": "waits", "parameters": {"wait": "20 s"}, "stages": stages}
    shorter = typed | {"stages": stages[1:]}
    assert as_typed(check(shorter), typed, check) == shorter


@pytest.mark.parametrize("seed", range(12))
def test_any_editing_is_copied_exactly_and_leaves_no_idle_parameter(seed):
    chance = random.Random(seed)

    def edit(stages):
        for _ in range(3):
            at = chance.randrange(len(stages))
            stages[at : at + 1] = chance.choice(
                [[], [stages[at]] * 2, [stages[at] | {"name": "x"}], [{"kind": "hold", "duration": "60 s"}]]
            )

    _, copy = copied(chance.choice(["cu-triaxial", "staged-cyclic", "resilient-modulus"]), edit)
    assert all(f"${name}" in str(copy["stages"]) for name in copy["parameters"])
