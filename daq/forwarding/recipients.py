"""Sends text through apprise. Its URLs hold secrets, so a recipient is only ever named by its number."""

from itertools import chain

from pydantic import SecretStr

from config.errors import InputError
from config.station import Station
from messages import Message, worded


class Recipient:
    def __init__(self, key: str, url: SecretStr) -> None:
        from apprise import Apprise, AppriseAsset

        self.key, self.url = key, url
        self._services: Apprise = Apprise(asset=AppriseAsset(app_id="soilrig", async_mode=False))
        self.fault: str | None = None
        """Why it could never be sent anything."""
        if not self._services.add(url.get_secret_value()):
            hint = Message("docs/alarms.md has examples")
            if url.get_secret_value().startswith("http"):
                hint = Message(
                    "for a web hook, write json:// in place of http://, or jsons:// in place of https://"
                )
            self.fault = Message("{}: not a URL that apprise knows; {}", key, hint)

    def send(self, title: str, text: str, *, urgent: bool = True) -> str | None:
        """Returns what went wrong."""
        from apprise import Apprise, NotifyFormat, NotifyType

        from daq.forwarding.robots import SENDERS

        for service in self._services:
            if robot := SENDERS.get(type(service).__name__):
                code = robot(service, f"{title}\n{text}")
            else:
                level = NotifyType.FAILURE if urgent else NotifyType.WARNING
                code = (
                    0 if Apprise(service).notify(text, title, level, body_format=NotifyFormat.TEXT) else None
                )
            if code is None:
                return Message("{} cannot be reached", self.key)
            if code:
                return Message("{} refuses the message with error {}", self.key, code)
        return self.fault


def recipients(station: Station) -> list[list[Recipient]]:
    """Those who are told first, and those who are told if nobody answers."""
    return [
        [
            Recipient(f"alarms.{key}.{number}", url)
            for number, url in enumerate(getattr(station.alarms, key), 1)
        ]
        for key in ("urls", "second_urls")
    ]


def check_recipients(station: Station) -> None:
    """Raises InputError for a URL that could never be used. It sends nothing."""
    for each in chain(*recipients(station)):
        if each.fault:
            raise InputError("station.toml: {}", each.fault)


def notice(station: Station, text: str) -> tuple[str, str]:
    """A title and a text in the station's language."""
    return f"soilrig {station.shown_name}", worded(text, station.language)


def send_notice(station: Station, text: str) -> list[str]:
    """Sends one message to the first recipients now, and returns what went wrong."""
    first, _ = recipients(station)
    return [problem for to in first if (problem := to.send(*notice(station, text)))]
