"""Looks for the start of cycling in readings of unknown frequency, amplitude and control.

Cycling is a run of swings, even in time and size, in which q and strain turn together. Noise is not even,
and in a monotonic test the strain does not turn.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.cycles.irregular import band_of, loop_turns
from analysis.cycles.noise import noise_sd
from analysis.cycles.table import Control
from analysis.values import Floats, Indices

SMALLEST_Q_RANGE = 1.5  # kPa; a controller's hunting is smaller
_SMALLEST_STRAIN_RANGE = 2e-6
_SWINGS = 5
_SWINGS_AMID_NOISE = 16
_FEWEST_POINTS = 4.5
_MOST_POINTS = 8192


@dataclass(frozen=True)
class Seed:
    """Where to start cutting and with what; `start` and `period` are in samples."""

    start: int
    period: float
    control: Control
    centre: float
    amplitude: float
    noise: float
    pulls_first: bool
    """Whether the load cycles begin with their trough."""
    from_bottom: bool
    """Whether they rise from their lowest load and end there, as one-way cycles do."""
    irregular: bool = False
    """Whether its loops differ in size and length, so that none says what to expect of the next."""


def find_cycling(q: Floats, strain: Floats, fresh: int, control: Control | None) -> Seed | None:
    """Fast cycles are sought around the `fresh` last samples, slow ones in means over all of them."""
    skip = max(len(q) - fresh - _MOST_POINTS // 2, 0)
    if seed := _earliest(q[skip:], strain[skip:], control):
        return replace(seed, start=seed.start + skip)
    stride = max(-(-len(q) // _MOST_POINTS), 4)
    if len(q) > 1024 and (seed := _earliest(_means(q, stride), _means(strain, stride), control)):
        noise = noise_sd((q if seed.control == "stress" else strain)[seed.start * stride :])
        return replace(seed, start=seed.start * stride, period=seed.period * stride, noise=noise)
    return None


def find_brief_cycling(q: Floats, strain: Floats, control: Control | None) -> Seed | None:
    """For a record that is over: one swing will do if it undoes a good part of the strain.

    That is all the strain, unless the record ends soon after the swings, as it does in a collapse.
    """
    if len(q) < 8 or np.ptp(q) < max(SMALLEST_Q_RANGE, 12 * noise_sd(q)):
        return None
    turns = _turns(q, float(np.ptp(q)) / 6)
    if len(turns) == 1 and q[-1] < -0.3 * q[turns[0]] < 0:
        # It was pushed, then pulled, and failed there.
        turns = np.append(turns, len(q) - 1)
    # Many uneven swings are noise, unless they are large and the strain follows them, as in an earthquake.
    if len(turns) > 2 * _SWINGS and not (
        np.ptp(q) > 10 * SMALLEST_Q_RANGE
        and np.ptp(strain)
        and np.corrcoef(np.diff(q), np.diff(strain))[0, 1] > 0.7
    ):
        return None
    for i in range(len(turns) - 1):
        peak, trough = turns[i : i + 2]
        swing, half = strain[peak : trough + (trough - peak) // 2 + 1], trough - peak
        ends_soon = len(q) - peak < (_SWINGS + 3) * half and len(q) - turns[-1] < 2 * half
        recovery = (np.maximum.accumulate(swing) - swing).max()
        least = max(
            0.15 * np.ptp(strain[: trough + 1]) if ends_soon else 0.3 * np.ptp(strain), 8 * noise_sd(swing)
        )
        if q[peak] > q[trough] and recovery > least:
            # A collapse would upset the choice of channel and the period.
            steady = turns[i : i + _SWINGS + 1]
            steady = steady[:-1] if len(steady) > 2 and steady[-1] == turns[-1] else steady
            before = 1 if i and abs(peak - turns[i - 1] - half) < half / 2 else 0
            return _seed(q, strain, turns[i - before :], steady, control)
    return None


def find_irregular(q: Floats, strain: Floats, control: Control | None) -> Seed | None:
    """Large swings of q that the strain follows, and that grow and shrink by turns, as in an earthquake."""
    if np.ptp(q) < 10 * SMALLEST_Q_RANGE or not np.ptp(strain):
        return None
    values = strain if control == "strain" else q
    centre, band = band_of(values, noise := noise_sd(values))
    peaks, troughs = loop_turns(values, centre, band)
    if len(peaks) < 4:
        return None
    sizes, period = values[peaks] - values[troughs], float(np.median(np.diff(peaks)))
    changes = np.diff(np.log(sizes))
    marked = changes[np.abs(changes) > 0.15]
    if 3 * len(marked) < len(changes) or not marked.min() < 0 < marked.max() or np.median(sizes) < 12 * noise:
        return None
    cycling, apart = slice(peaks[0], troughs[-1] + 1), max(int(period / 4), 1)
    rises = [each[cycling][apart:] > each[cycling][:-apart] for each in (q, strain)]
    if np.mean(rises[0] == rises[1]) < 0.75:
        return None
    start = max(int(peaks[0] - period / 4), 0)
    return Seed(start, period, control or "stress", centre, 10 * band, noise, False, False, irregular=True)


def is_one_loop(q: Floats, strain: Floats, counted: bool = False) -> bool:
    """Whether these are all the readings of one loop, begun anywhere. A counter's word allows it more drift."""
    if len(q) < 8 or np.ptp(q) < max(SMALLEST_Q_RANGE, 6 * noise_sd(q)) or not np.ptp(strain):
        return False
    if abs(q[-1] - q[0]) > 1.5 * np.abs(np.diff(q)).max() + 0.1 * np.ptp(q):
        return False
    around = np.roll(q, -int(np.argmin(q)))
    if len(_turns(np.append(around, around[0]), max(float(np.ptp(q)) / 10, 2 * noise_sd(q)))) != 1:
        return False
    gap = abs(strain[-1] - strain[0]) - 1.5 * np.abs(np.diff(strain)).max()
    if counted:
        return bool(gap < 0.8 * np.ptp(strain))
    # Unloading and reloading in a monotonic test closes too, but it starts from the top of a one-way load.
    reloads = abs(q[0]) > np.abs(q).max() - 0.2 * np.ptp(q) and q.min() * q.max() > -0.05 * np.ptp(q) ** 2
    return bool(gap < 0.1 * np.ptp(strain) and not reloads and np.corrcoef(q, strain)[0, 1] > 0.5)


def _means(values: Floats, stride: int) -> Floats:
    means: Floats = values[: len(values) // stride * stride].reshape(-1, stride).mean(axis=1)
    return means


def _earliest(q: Floats, strain: Floats, control: Control | None) -> Seed | None:
    if np.ptp(q) < SMALLEST_Q_RANGE:
        return None
    for lead, smallest in ((q, SMALLEST_Q_RANGE), (strain, _SMALLEST_STRAIN_RANGE)):
        levels = []
        for step in reversed(list(_steps(lead, smallest))):
            # A coarser step finds no more turns than a finer one.
            if len(turns := _turns(lead, step)) <= _SWINGS:
                break
            levels.append(turns)
        best, start = None, len(lead)
        for turns in reversed(levels):
            if turns[0] < start and (run := _first_run(q, strain, lead, turns)) and run[0][0] < start:
                best, start = run, run[0][0]
        if best:
            return _seed(q, strain, *best, control)
    return None


def _steps(values: Floats, smallest: float) -> Iterator[float]:
    """Sizes of reversal to ignore, from coarse to fine: small cycles may follow a large static load."""
    step, finest = float(np.ptp(values)) / 4, max(smallest / 6, noise_sd(values))
    for level in range(8):
        if step <= 0 or (level and step < finest):
            return
        yield step
        step /= 2.5


def _turns(values: Floats, step: float) -> Indices:
    """The peaks and troughs. A reversal under `step` never counts, one over three times that always does."""
    cells = ((values - values.min()) / step + 0.5).astype(np.int32)
    # Odd cells are dead bands between the even ones.
    live = np.flatnonzero((cells & 1) == 0)
    cells = cells[live]
    moves = np.flatnonzero(cells[1:] != cells[:-1])
    rising = cells[moves + 1] > cells[moves]
    turning = np.flatnonzero(rising[1:] != rising[:-1])
    return (live[moves[turning] + 1] + live[moves[turning + 1]]) // 2


def _first_run(q: Floats, strain: Floats, lead: Floats, turns: Indices) -> tuple[Indices, Indices] | None:
    """The turns from the start of the first cycling, and those of its first steady swings."""
    periods = turns[2:] - turns[:-2]
    # A column for each run of swings.
    runs = np.arange(_SWINGS)[:, None] + np.arange(len(turns) - _SWINGS)
    each, halves, swings = periods[runs[:-1]], np.diff(turns)[runs], np.abs(np.diff(lead[turns]))[runs]
    even = (each.max(axis=0) <= 1.15 * each.min(axis=0) + 1) & (each.mean(axis=0) >= _FEWEST_POINTS)
    even &= (halves.max(axis=0) <= 4 * halves.min(axis=0)) & (swings.max(axis=0) <= 1.35 * swings.min(axis=0))
    for i in np.flatnonzero(even).tolist():
        steady = turns[i : i + _SWINGS + 1]
        size, noise = float(swings[:, i].min()), noise_sd(lead[steady[0] : steady[-1]])
        if size <= 6 * noise:
            continue
        # Cycles in which the amplitude was still building up belong to it.
        first = i
        while (
            first
            and abs(periods[first - 1] - periods[i]) <= 0.25 * periods[i] + 1
            and abs(lead[turns[first]] - lead[turns[first - 1]]) > max(8 * noise, 0.08 * size)
        ):
            first -= 1
        # Filtered noise is even for a moment now and then, but it swings as widely before that.
        lasting = periods[i : i + _SWINGS_AMID_NOISE]
        lasts = len(lasting) == _SWINGS_AMID_NOISE and lasting.max() <= 1.15 * lasting.min() + 1
        before = lead[max(turns[first] - 5 * periods[i], 0) : turns[first] + 1]
        if (lasts or len(_turns(before, size / 7)) < 3) and _together(q, strain, steady):
            return turns[first : i + _SWINGS + 1], steady
    return None


def _together(q: Floats, strain: Floats, turns: Indices) -> bool:
    """Whether q and strain both go to and fro with these turns."""
    reach = int(np.diff(turns).min()) // 4
    inside = slice(turns[0], turns[-1] + 1)
    if np.ptp(q[inside]) < SMALLEST_Q_RANGE or np.ptp(strain[inside]) < _SMALLEST_STRAIN_RANGE:
        return False
    # Strain may accumulate too fast to turn back; then only a large share of the load makes a cycle.
    # Unloading loops in a monotonic test are as bold, but q spends its time at the top.
    load = np.abs(q[inside])
    bold = np.ptp(q[inside]) > 0.3 * load.max() and load.mean() < load.min() + 0.7 * np.ptp(load)
    wobbles = []
    for values in (q, strain):
        levels = np.array([values[max(turn - reach, 0) : turn + reach + 1].mean() for turn in turns.tolist()])
        moves = np.diff(levels)
        moves = np.diff(moves) if bold and values is strain else moves
        if not (moves[1:] * moves[:-1] < 0).all():
            return False
        middles = (turns[1:] + turns[:-1]) / 2
        drift = np.interp(np.arange(turns[0], turns[-1] + 1), middles, (levels[1:] + levels[:-1]) / 2)
        wobbles.append(values[inside] - drift)
    return bool(abs(np.corrcoef(*wobbles)[0, 1]) > 0.45)


def _seed(q: Floats, strain: Floats, leading: Indices, steady: Indices, control: Control | None) -> Seed:
    period = float((steady[2:] - steady[:-2]).mean()) if len(steady) > 2 else 2.0 * (steady[1] - steady[0])
    # Strain is the controlled channel only where it is clearly the steadier one.
    spread_q, spread_strain = (_unsteadiness(values, steady, period) for values in (q, strain))
    control = control or ("strain" if spread_q > 2 * spread_strain + 0.02 else "stress")
    values = q if control == "stress" else strain
    first = values[max(int(leading[0] - period / 8), 0) : int(leading[1] + period / 8) + 1]
    peak_first = values[leading[0]] > values[leading[1]]
    start = max(int(leading[0] - (0.25 if peak_first else 0.6) * period), 0)
    centre, amplitude = float(first.max() + first.min()) / 2, float(np.ptp(first)) / 2
    highest = values[start : leading[0] + 1].max()
    pulls_first = not peak_first and highest < centre + amplitude / 2
    noise = noise_sd(values[steady[0] : steady[-1] + 1])
    # Pulses start there too, but they end in their rest.
    rise = values[max(int(leading[0] - period / 2), 0) : leading[0] + 1]
    rests = np.mean(values[steady[0] : steady[-1] + 1] < centre) > 0.7
    from_bottom = (rise.min() if peak_first else highest) < centre - 0.75 * amplitude and not rests
    start, pulls_first = int(leading[0]) if pulls_first else start, bool(pulls_first and not from_bottom)
    return Seed(start, period, control, centre, amplitude, noise, pulls_first, bool(from_bottom))


def _unsteadiness(values: Floats, turns: Indices, period: float) -> float:
    """How far the peaks and the troughs wander, beyond noise, as a share of the range."""
    reach = int(period / 4)
    around = [values[max(turn - reach, 0) : turn + reach + 1] for turn in turns.tolist()]
    odd, even = (around[::2], around[1::2])[:: 1 if around[0].mean() > around[1].mean() else -1]
    peaks, troughs = np.array([part.max() for part in odd]), np.array([part.min() for part in even])
    wander = np.ptp(peaks) + np.ptp(troughs) - 3 * noise_sd(values[turns[0] : turns[-1] + 1])
    return float(max(wander, 0.0) / max(peaks.mean() - troughs.mean(), 1e-300))
