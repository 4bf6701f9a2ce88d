import math

import numpy as np
import pytest

from config.channels import channel_units
from config.expression import Condition, Expression


def test_arithmetic_works_on_arrays_and_gives_nan_for_what_cannot_be_computed():
    phi = Expression("degrees(asin(q / (q + 2 * radial_stress_eff)))")
    assert phi.names == {"q", "radial_stress_eff"}
    result = phi({"q": np.array([200.0, 0.0]), "radial_stress_eff": np.array([100.0, 0.0])})
    assert result[0] == pytest.approx(30)
    assert math.isnan(result[1])
    assert math.isnan(Expression("9 ^ 9 ^ 9 ^ 9")({}))
    assert Expression("-2 ^ 2 + max(1, 3)")({}) == -1


@pytest.mark.parametrize(
    "text",
    [
        "open('x')",
        "q.real",
        "[q]",
        "q if q else 1",
        "'a'",
        "lambda: 1",
        "q; q",
        "",
        "abs(q, q)",
        "1+" * 400 + "1",
    ],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(ValueError, match=r"."):
        Expression(text)


@pytest.mark.parametrize(
    ("text", "met"),
    [
        ("axial_strain >= 5 %", False),
        ("abs(axial_strain) ≥ 5%", True),
        ("q < -0.05 MPa and stage_time > 1 h", True),
        ("(q > 0 kPa or ru > 0.9) and stage_time < 1 min", False),
        ("q > 0 kPa or ru > 0.9 and stage_time > 1 min", True),
        ("temperature < 100 °C", False),
    ],
)
def test_conditions_convert_units_and_combine(text, met):
    assert (
        bool(
            Condition(text, channel_units(None, None))(
                {"axial_strain": -0.06, "q": -60.0, "stage_time": 4000.0, "ru": 0.95}
            )
        )
        is met
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("q > 5", "needs a unit"),
        ("q > 5 mm", "cannot be converted"),
        ("axial_strian > 1 %", 'did you mean "axial_strain"'),
        ("q = 5 kPa", "for example"),
    ],
)
def test_a_wrong_condition_says_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        Condition(text, channel_units(None, None))
