"""The wires in memory, and their faults."""

import asyncio
import json
import struct

import pytest
from pytest import approx

from config.documents import shipped_names
from config.errors import InputError
from config.load import load_rig, load_specimen
from daq.cli.simulation import Simulation, simulated_rig
from daq.core.clock import run_virtual
from drivers.roles import LinkError

SERIAL_NUMBER = b'I4 A "0123456789"\r\n'
TEST_REGISTER = bytes.fromhex("00 01 00 00 00 06 01 03 D7 3C 00 02")


class Host:
    def __init__(self):
        self.heard, self.losses = [], []

    def received(self, data, time):
        self.heard.append((time, data))

    def lost(self, reason):
        self.losses.append(reason)

    async def ask(self, request, seconds=1.0):
        self.heard.clear()
        self.link.write(request)
        assert not self.heard
        await asyncio.sleep(seconds)
        return b"".join(data for _, data in self.heard)


async def connect(sim, name, **options):
    host = Host()
    host.link = await sim.connector(name, sim.rig.instruments[name], host, **options)
    return host


def simulate(scenario, seed=1):
    async def main():
        return await scenario(Simulation(load_rig("cyclic"), load_specimen("clay"), seed))

    return run_virtual(main())


@pytest.mark.parametrize("name", shipped_names("rig"))
def test_a_simulated_rig_has_nothing_left_to_fill_in(name):
    real = load_rig(name)
    rig = simulated_rig(real)
    assert rig.simulated and rig.roles.valves == "hands" and rig.limits == real.limits
    assert not any(each.unfinished() for each in rig.instruments.values())
    assert simulated_rig(rig) == rig
    assert not real.simulated and "hands" not in real.instruments


def test_the_same_seed_gives_the_same_bytes_at_the_same_times():
    async def listen(sim):
        hosts = [await connect(sim, name) for name in ("cell", "back")]
        sim.inject("noise", instrument="back")
        await asyncio.sleep(20)
        return [host.heard for host in hosts]

    assert simulate(listen) == simulate(listen) != simulate(listen, seed=2)


def test_a_reply_takes_the_time_of_its_bytes():
    async def scenario(sim):
        host = await connect(sim, "balance")
        await host.ask(b"I4\r\n")
        return host.heard

    assert simulate(scenario) == [(approx(0.002 + 23 * 10 / 9600, abs=1e-6), SERIAL_NUMBER)]


def test_a_port_has_one_host_and_a_closed_link_hears_nothing():
    async def scenario(sim):
        first = await connect(sim, "cell")
        with pytest.raises(LinkError, match="in use"):
            await connect(sim, "cell")
        sim.inject("unplug", instrument="cell", seconds=1)
        await first.link.close()
        await first.link.close()
        await asyncio.sleep(100.1)
        second = await connect(sim, "cell")
        assert len(await second.ask(b"")) == 2 * 32
        assert first.heard == first.losses == []

    simulate(scenario)


def test_unplugging_is_noticed_and_lasts_until_replugging():
    async def scenario(sim):
        host = await connect(sim, "balance")
        sim.inject("unplug", instrument="balance")
        assert await host.ask(b"I4\r\n") == b""
        assert len(host.losses) == 1
        with pytest.raises(LinkError, match="unplugged"):
            await connect(sim, "balance")
        sim.inject("replug", instrument="balance")
        assert await (await connect(sim, "balance")).ask(b"I4\r\n") == SERIAL_NUMBER

    simulate(scenario)


def test_silence_a_late_reply_and_chatter():
    async def scenario(sim):
        host = await connect(sim, "balance")
        sim.inject("silent", instrument="balance", seconds=0.5)
        assert await host.ask(b"I4\r\n") == b""
        sim.inject("late_reply", instrument="balance")
        assert await host.ask(b"I4\r\n") == b""
        assert await host.ask(b"TAC\r\n") == SERIAL_NUMBER + b"TAC A\r\n"
        sim.inject("chatter", instrument="balance", seconds=2)
        assert len(await host.ask(b"", 3)) > 500
        assert await host.ask(b"I4\r\n") == SERIAL_NUMBER

    simulate(scenario)


def test_noise_damages_a_serial_line_and_only_delays_tcp():
    async def scenario(sim):
        serial, tcp = await connect(sim, "balance"), await connect(sim, "t7")
        for name in ("balance", "t7"):
            sim.inject("noise", instrument=name, share=1)
        for _ in range(20):
            assert await serial.ask(b"I4\r\n") != SERIAL_NUMBER
            assert await tcp.ask(TEST_REGISTER, 0.1) == b""
            assert (await tcp.ask(b"")).endswith(b"\x00\x11\x22\x33")

    simulate(scenario)


def test_a_stream_starts_on_one_link_and_arrives_on_the_other():
    async def scenario(sim):
        commands, stream = await connect(sim, "t7"), await connect(sim, "t7", stream=True)
        for address, data in ((4002, struct.pack(">fII", 10, 1, 1)), (4990, struct.pack(">I", 1))):
            request = struct.pack(">BBHHB", 1, 16, address, len(data) // 2, len(data)) + data
            await commands.ask(struct.pack(">3H", 0, 0, len(request)) + request, 0.01)
        assert len(await stream.ask(b"")) == 10 * 18
        sim.inject("silent", instrument="t7", seconds=1)
        assert await stream.ask(b"", 0.95) == b""
        assert len(await stream.ask(b"", 0.1)) == 10 * 18
        sim.inject("power_cycle", instrument="t7")
        await asyncio.sleep(0.1)
        assert stream.losses and commands.losses

    simulate(scenario)


def test_the_hands():
    def mounting(name):
        return b"SPECIMEN " + json.dumps(load_specimen(name).stored()).encode() + b"\r\n"

    async def scenario(sim):
        hands, first = await connect(sim, "hands"), sim.plant
        assert await hands.ask(b"ID?\r\nOPEN drain\r\nPAN 1.5\r\n") == b"soilrig valves\r\nOK\r\nOK\r\n"
        assert sim.plant.truth().valves["drain"] and sim.plant.pan_mass == 1.5
        for bad in (b"OPEN door\r\n", b"SPECIMEN {\r\n", b"SPECIMEN {}\r\n", b"SPECIMEN \xff\r\n"):
            assert (await hands.ask(bad)).startswith(b"ERROR")
        assert await hands.ask(mounting("clay")) == b"OK\r\n"
        assert sim.plant is first
        assert await hands.ask(mounting("loose-sand")) == b"OK\r\n"
        assert sim.plant.soil != first.soil
        assert sim.plant.time == approx(1) and not sim.plant.truth().valves["drain"]

    simulate(scenario)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        ("unplug", {"instrument": "cel"}, 'did you mean "cell"'),
        ("stream_overrun", {"instrument": "cell"}, "has no stream"),
        ("earthquake", {}, "no fault is named"),
    ],
)
def test_an_impossible_fault_is_refused(kind, arguments, message):
    async def scenario(sim):
        sim.inject(kind, **arguments)

    with pytest.raises(InputError, match=message):
        simulate(scenario)
