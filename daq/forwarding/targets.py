"""Where a run is sent, from the command line, the station's settings and the environment."""

import os
import ssl
from pathlib import Path
from typing import Any, TypeVar

from pydantic import SecretStr

from config.addresses import INFLUX, MQTT, Kind, parse_address
from config.errors import InputError
from config.station import Influx, Mqtt, Server, Station
from daq.forwarding.recipients import check_recipients

S = TypeVar("S", bound=Server)
# The names that InfluxDB's own command line reads.
_USUAL_NAMES = {"SOILRIG_INFLUX_TOKEN": "INFLUX_TOKEN", "SOILRIG_INFLUX_ORG": "INFLUX_ORG"}


def secret(value: SecretStr | None) -> str:
    return value.get_secret_value() if value else ""


def revealed(value: Any) -> Any:
    """A model's dump with its secrets as plain text, for a child process."""
    if isinstance(value, dict):
        return {key: revealed(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple):
        return [revealed(item) for item in value]
    return secret(value) if isinstance(value, SecretStr) else value


def _server(model: type[S], kind: Kind, url: str | None, own: S | None) -> S | None:
    name = model.__name__.lower()
    if url is None and own is None:
        return None
    try:
        address = parse_address(own.url if url is None and own else url or "", kind)
    except ValueError as error:
        raise InputError(
            "the {} address (--{}): {}", model.__name__ if kind is INFLUX else "MQTT", name, error
        ) from None
    # The station's secrets go to the station's server alone.
    settings = (
        revealed(own.model_dump()) if own and parse_address(own.url, kind).server == address.server else {}
    )
    for key in {"username", "password", "token", "org", "ca_file"} & set(model.model_fields):
        variable = f"SOILRIG_{name}_{key}".upper()
        usual = settings.get(key) or os.environ.get(_USUAL_NAMES.get(variable, variable), "")
        settings[key] = os.environ.get(variable) or usual
    if address.username:
        settings |= {"username": address.username, "password": address.password}
    server = model.model_validate(settings | {"url": address.url})
    if isinstance(server, Influx) and not all(
        " " <= letter <= "~" for letter in secret(server.token).strip()
    ):
        raise InputError("influx.token: has a character that no token has; copy it again")
    if server.ca_file:
        tls_context(server)
    return server


def tls_context(server: Server) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=server.ca_file or None)
    except OSError:
        if Path(server.ca_file).exists():
            raise InputError("{}: not a certificate in PEM form", server.ca_file) from None
        raise InputError("{}: no such file", server.ca_file) from None


def influx_target(url: str | None, station: Station) -> Influx | None:
    return _server(Influx, INFLUX, url, station.influx)


def mqtt_target(url: str | None, station: Station) -> Mqtt | None:
    return _server(Mqtt, MQTT, url, station.mqtt)


def with_servers(influx: str | None, mqtt: str | None, station: Station) -> Station:
    """The station's settings with these servers and their secrets in place. It asks no server."""
    return station.model_copy(
        update={"influx": influx_target(influx, station), "mqtt": mqtt_target(mqtt, station)}
    )


def check_targets(influx: str | None, mqtt: str | None, station: Station | None = None) -> Station:
    """The same, once the recipients are known to be usable too."""
    station = station or Station()
    check_recipients(station)
    return with_servers(influx, mqtt, station)
