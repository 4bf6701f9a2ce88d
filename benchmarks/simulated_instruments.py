"""What the simulated instruments cost, with the plant under them and no driver above."""

import asyncio
import struct
from time import process_time

from benchmarks.lines import Line
from config.load import load_rig, load_specimen
from daq.cli.simulation import Simulation
from daq.core.clock import run_real, run_virtual
from simulators.server import LOOPBACK, serving


class _Sink:
    def received(self, data: bytes, time: float) -> None:
        pass

    def lost(self, reason: str) -> None:
        raise ConnectionError(reason)


def _start_stream(rate: float, inputs: int, samples_per_packet: int) -> bytes:
    writes = {
        4002: struct.pack(">fII", rate, inputs, samples_per_packet),
        4012: struct.pack(">I", 32_768),
        4100: struct.pack(f">{inputs}I", *range(0, 2 * inputs, 2)),
        4990: struct.pack(">I", 1),
    }
    return b"".join(
        struct.pack(">3H2B2HB", 0, 0, 7 + len(data), 1, 16, address, len(data) // 2, len(data)) + data
        for address, data in writes.items()
    )


async def _idle_cost(rig: str, seconds: int) -> float:
    """Milliseconds of CPU for each virtual second, with every instrument read once a second."""
    sim = Simulation(load_rig(rig), load_specimen("clay"))
    links = {name: await sim.connector(name, each, _Sink()) for name, each in sim.rig.instruments.items()}
    if "t7" in links:
        await sim.connector("t7", sim.rig.instruments["t7"], _Sink(), stream=True)
        links["t7"].write(_start_stream(1, 3, 3))
    start = process_time()
    for _ in range(seconds):
        if "pad" in links:
            links["pad"].write(b"SS\r\n")
        await asyncio.sleep(1)
    return (process_time() - start) / seconds * 1000


async def _fastest_stream(seconds: int) -> tuple[float, int, float]:
    """Samples a second on a real socket, packets that reported trouble, and the share of a core."""
    loop = asyncio.get_running_loop()
    async with serving(Simulation(load_rig("cyclic"), load_specimen("clay")).laboratory) as rig:
        t7 = rig.instruments["t7"].stored()
        packets, stream = await asyncio.open_connection(LOOPBACK, t7["stream_port"])
        _, commands = await asyncio.open_connection(LOOPBACK, t7["port"].rpartition(":")[2])
        commands.write(_start_stream(25_000, 4, 500))
        start, cpu = loop.time(), process_time()
        statuses = [(await packets.readexactly(1016))[12:14] for _ in range(200 * seconds)]
        elapsed, cpu = loop.time() - start, process_time() - cpu
        stream.close()
        commands.close()
    return 100_000 * seconds / elapsed, sum(map(any, statuses)), cpu / elapsed


def measure(quick: bool) -> list[Line]:
    lines = []
    for rig in ("gds-triaxial", "cyclic"):
        cost = run_virtual(_idle_cost(rig, 3000 if quick else 30_000))
        work = f"Simulated {rig} read at 1 Hz, CPU per virtual second"
        lines.append(Line(work, f"{cost:.2f} ms", "", "0.3 ms", cost <= 0.3))
    rate, troubled, load = run_real(_fastest_stream(3 if quick else 30))
    ours = f"{rate:,.0f} samples/s, {troubled} overruns, {load:.0%} of a core"
    met = rate > 99_000 and not troubled
    return [*lines, Line("Simulated T7 streaming on a real socket", ours, "", "100,000 samples/s", met)]
