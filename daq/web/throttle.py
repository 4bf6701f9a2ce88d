"""Slows down the guessing of passwords."""

import math
import threading
import time
from collections.abc import Callable

from daq.web.accounts import plain_name
from daq.web.errors import Refusal

FREE_FOR_A_NAME = 5
FREE_FOR_AN_ADDRESS = 20
FIRST_WAIT, LONGEST_WAIT, FORGOTTEN_AFTER = 5.0, 900.0, 3600.0


class Throttle:
    """Counts by address, so that nobody elsewhere can lock an operator out at the rig."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._failures: dict[tuple[str, str | None], tuple[int, float]] = {}

    def attempt(self, address: str, name: str) -> None:
        """Counts as a failure until `succeeded`, so that attempts made side by side are counted too."""
        allowances = {(address, plain_name(name)): FREE_FOR_A_NAME, (address, None): FREE_FOR_AN_ADDRESS}
        with self._lock:
            now = self._clock()
            self._failures = {
                key: seen for key, seen in self._failures.items() if now - seen[1] < FORGOTTEN_AFTER
            }
            for key, free in allowances.items():
                count, last = self._failures.get(key, (0, now))
                wait = math.ceil(last + min(FIRST_WAIT * 2 ** min(count - free, 20), LONGEST_WAIT) - now)
                if count >= free and wait > 0:
                    raise Refusal(
                        429, "too many wrong passwords: wait {} s", wait, headers={"Retry-After": str(wait)}
                    )
            for key in allowances:
                self._failures[key] = self._failures.get(key, (0, now))[0] + 1, now

    def succeeded(self, address: str, name: str) -> None:
        with self._lock:
            self._failures.pop((address, plain_name(name)), None)
            count, last = self._failures.get((address, None), (1, 0.0))
            self._failures[address, None] = count - 1, last
