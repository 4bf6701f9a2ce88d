"""Ctrl-C, a closed terminal and a shutdown, as one request for an orderly end."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def on_ending_signals(leave: Callable[[str], object]) -> Iterator[None]:
    """Calls `leave` with the cause, at any moment and from any thread. A second signal only calls it again."""

    def handle(number: int, _: object) -> None:
        leave("Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name)

    names = _ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    with ExitStack() as stack:
        for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
            # Under nohup a closed terminal is meant to change nothing.
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, handle))
        if sys.platform == "win32":
            from daq.core.windows import on_closing

            stack.enter_context(on_closing(leave))
        yield
