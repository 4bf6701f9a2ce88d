"""The failure point and secant modulus of a monotonic shear. Strain counts from the start of the shear."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from analysis.corrections import stress_ratio
from analysis.peaks import calmed, find_peak, scatter, spikes
from analysis.values import (
    Estimate,
    Floats,
    columns,
    finite_rows,
    first_reaching,
    require_choice,
    straight_line,
)
from messages import Message

Criterion = Literal["peak_q", "peak_ratio", "strain"]

_NO_STRAIN = 1e-4


@dataclass(frozen=True)
class Failure:
    """`row` is fractional between two readings; `at` reads any other column there."""

    criterion: str
    row: float | None = None
    strain: float | None = None
    q: float | None = None
    has_peak: bool = False
    reason: str | None = None

    def at(self, column: ArrayLike) -> float | None:
        if self.row is None:
            return None
        values = np.asarray(column, dtype=np.float64)
        row, share = int(self.row), self.row % 1
        value = values[row] + share * (values[row + 1] - values[row]) if share else values[row]
        return float(value) if np.isfinite(value) else None


def failure_point(
    strain: ArrayLike,
    q: ArrayLike,
    radial_effective: ArrayLike | None = None,
    *,
    criterion: Criterion = "peak_q",
    strain_limit: float | None = 0.15,
    window: float = 0.002,
) -> Failure:
    """The peak of |q| or of σ1'/σ3', or the point at `strain_limit` if that comes first or is the criterion.

    Peaks are sought on a running median `window` of strain wide, so that a spike cannot be the strength.
    A shorter shear with no peak gives its furthest point.
    """
    all_strain, all_q = columns(strain, q)
    score = _score(criterion, all_strain, all_q, radial_effective)
    rows = np.flatnonzero(np.isfinite(score) & np.isfinite(all_strain) & np.isfinite(all_q))
    if len(rows) < 3:
        ratio = criterion == "peak_ratio" and len(all_q) >= 3
        reason = Message("σ3' is unknown or under 1 kPa") if ratio else Message("too few readings")
        return Failure(criterion, reason=reason)
    rows = rows[~spikes(all_strain[rows], score[rows])]
    size = all_strain[rows]
    if extends(size, all_q[rows]) or not _goes_back(size, all_q[rows]):
        size = np.abs(size)
    # q also falls while the ram is held or goes back, and that is no peak.
    end = int(np.argmax(size >= size.max() - min(4 * scatter(size), _NO_STRAIN))) + 1
    limit = None if strain_limit is None else first_reaching(rows.astype(np.float64), size, abs(strain_limit))
    row, has_peak = limit, False
    if criterion != "strain":
        inside = end if limit is None else min(int(np.searchsorted(rows, limit, "right")), end)
        best = find_peak(size[:end], score[rows[:end]], inside, window)
        has_peak = best is not None
        if has_peak or limit is None:
            row = float(rows[end - 1 if best is None else best])
    if row is None:
        return Failure(criterion, reason=Message("the shear ended at {:.2f}% strain", 100 * size.max()))
    strain_there, q_there = (float(np.interp(row, rows, column[rows])) for column in (all_strain, all_q))
    return Failure(criterion, row, strain_there, q_there, has_peak)


def _goes_back(strain: Floats, q: Floats) -> bool:
    """Whether the specimen was mainly lengthened, under a falling q."""
    moved = strain - strain[0]
    return bool(-moved.min() > moved.max() and q[: np.argmin(moved) + 1].mean() < q[0])


def extends(strain: ArrayLike, q: ArrayLike) -> bool:
    """Whether it was taken into extension, perhaps from a q above zero, and not merely unloaded."""
    moved, loaded = map(calmed, finite_rows(strain, q))
    return bool(len(moved) and _goes_back(moved, loaded) and loaded.min() < -0.1 * loaded.max())


def _score(criterion: str, strain: Floats, q: Floats, radial_effective: ArrayLike | None) -> Floats:
    """Signed by the direction of straining, or an extension test that starts at q > 0 could fail at its start."""
    require_choice(Message("the failure criterion"), criterion, get_args(Criterion))
    onward = -q if extends(strain, q) else q
    if criterion != "peak_ratio":
        return onward
    if radial_effective is None:
        return np.full(len(q), np.nan)
    ratio = stress_ratio(*columns(q, radial_effective))
    return np.where(onward < 0, 1 / ratio, ratio)


def gain_at_end(strain: ArrayLike, q: ArrayLike, span: float) -> float:
    """What q gained over the last `span` of strain, as a share of q or of its whole change if that is more."""
    x, y = map(calmed, finite_rows(strain, q))
    x = np.abs(x)
    last = np.flatnonzero(x >= x[-1] - span)
    first = min(int(last[0]), len(x) - 2)
    slope = straight_line(x[first:], y[first:])[1]
    return abs(slope) * span / max(abs(y.item(-1)), abs(y.item(-1) - y.item(0)), 1e-9)


def e50(strain: ArrayLike, q: ArrayLike, failure_q: float) -> Estimate:
    """The secant modulus in kPa at half of the rise of q to failure."""
    x, y = finite_rows(strain, q)
    if len(y) < 2 or failure_q == y[0]:
        return Estimate(None, Message("q did not change"))
    half = (failure_q - y[0]) / 2
    reached = first_reaching(x - x[0], (y - y[0]) / half, 1.0)
    if reached is None or reached * half <= 0:
        return Estimate(None, Message("no strain was measured up to half of the failure stress"))
    return Estimate(float(half / reached))


def skempton_a(pore_rise: float, q_rise: float, cell_rise: float = 0.0) -> Estimate:
    """Af, from the changes between the start of an undrained shear and failure.

    In extension the axial stress is the minor one, so Δu = Δσ3 + A·(Δσ1 − Δσ3) gives 1 − Δu/Δq.
    """
    if abs(q_rise) < 1:
        return Estimate(None, Message("q changed by under 1 kPa"))
    share = (pore_rise - cell_rise) / q_rise
    return Estimate(share if q_rise > 0 else 1 - share)
