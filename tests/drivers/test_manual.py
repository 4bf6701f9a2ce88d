"""The manual's examples, as they are printed."""

import asyncio
import re
import tomllib
from functools import reduce
from operator import xor
from pathlib import Path

import pytest

from config.instruments import BUILT_IN
from config.load import rig_from
from daq.bringup.reading import collect, connected
from daq.core.clock import run_virtual
from drivers import roles
from drivers.bench import Bench
from tests.support.benches import Script, rig_of, running, virtual
from tests.support.needs import ROOT


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def install_example(folder):
    """Leaves what `pip install .` would."""
    (source,), (project,) = examples("adding-a-driver.md", "python"), examples("adding-a-driver.md", "toml")
    (folder / "acme_regulator.py").write_text(source, "utf-8")
    (info := folder / "acme_regulator-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-regulator\nVersion: 1.0\n", "utf-8")
    ((group, entries),) = tomllib.loads(project)["project"]["entry-points"].items()
    (info / "entry_points.txt").write_text(f"[{group}]\nacme = {entries['acme']}\n", "utf-8")


def test_a_driver_from_outside_the_project(tmp_path, monkeypatch):
    install_example(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    pressure = [b"0.0"]

    def regulator(request):
        word, _, value = request.partition(b"*")[0].partition(b" ")
        pressure[0] = value or pressure[0]
        reply = {b"ID?": b"ID 42", b"P?": b"P " + pressure[0]}.get(word, word + b" OK")
        return b"P 999*00\r\n%b*%02X\r\n" % (reply, reduce(xor, reply))

    async def use():
        rig = rig_of({"it": {"driver": "acme"}}, {"cell": "it"})
        assert rig.sources() == {"it": {"pressure": "kPa"}}
        pump = Bench(rig, Script(regulator)).pumps["cell"]
        assert isinstance(pump, roles.PressureController)
        async with connected(pump) as identity:
            await pump.set_pressure(123.4)
            await pump.stop()
        return identity, await collect(pump, ["pressure"], 2, 1.9)

    identity, heard = run_virtual(use())
    assert (identity, heard["pressure"].tolist()) == ("Acme 42", [123.4] * 4)


@pytest.mark.parametrize("name", ["regulator", "gauge"])
@virtual
async def test_a_described_controller(name):
    tables = [tomllib.loads(text).get("instruments", {}) for text in examples("instruments.md", "toml")]
    (table,) = [each[name] for each in tables if name in each]
    async with running(rig_of({"it": table}, {"cell": "it"})) as run:
        await run.it.set_pressure(200)
        await asyncio.sleep(10)
        assert run.heard["it"]["pressure"][-1] == pytest.approx(200, abs=0.3)


def test_the_example_rig_loads():
    (text,) = examples("connecting-a-rig.md", "toml")
    assert rig_from(tomllib.loads(text), "example", Path()).polynomial("load") == (0, 500)


def test_every_driver_says_what_it_was_checked_against():
    page = (ROOT / "docs" / "instruments.md").read_text("utf-8").partition("## If the PC dies")[0]
    assert [name for name in BUILT_IN if f"| `{name}` |" not in page] == ["simulated-valves"]
