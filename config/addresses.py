"""The addresses of servers, as users type them."""

from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlsplit

from messages import Message


@dataclass(frozen=True)
class Kind:
    ports: dict[str, int]
    """The usual port of each scheme."""
    example: str
    default_name: str = ""


INFLUX = Kind({"http": 8086, "https": 443}, "http://HOST:8086/DATABASE")
MQTT = Kind({"mqtt": 1883, "mqtts": 8883}, "mqtt://HOST:1883", "soilrig")


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    name: str
    """The path: a database, or the start of topics."""
    username: str = ""
    password: str = field(default="", repr=False)

    @property
    def secure(self) -> bool:
        return self.scheme.endswith("s")

    @property
    def server(self) -> str:
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    @property
    def url(self) -> str:
        """Fit to be shown and stored: it has no credentials."""
        escaped = "".join(quote(letter) if letter in "%?#" else letter for letter in self.name)
        return f"{self.server}/{escaped}"

    def without_secrets(self) -> str:
        if self.username or self.password:
            raise ValueError(Message("give username and password as keys of their own, not in the address"))
        return self.url


def parse_address(text: str, kind: Kind) -> Address:
    """Raises ValueError with the cause, and never repeats the text, which may hold a password."""
    try:
        parts = urlsplit(text.strip())
        port = parts.port
        host = (parts.hostname or "").encode("idna").decode()
    except ValueError:
        cause = Message("its host or port is wrong; an address looks like {}", kind.example)
        raise ValueError(cause) from None
    if parts.scheme not in kind.ports or not host or " " in host or port == 0:
        schemes = " or ".join(f"{scheme}://" for scheme in kind.ports)
        raise ValueError(Message("must start with {} and a host, like {}", schemes, kind.example))
    if parts.query or parts.fragment:
        raise ValueError(Message("must have no ? or # part; an address looks like {}", kind.example))
    name = unquote(parts.path.strip("/")) or kind.default_name
    if not name:
        raise ValueError(Message("must end with the name of the database or bucket, like {}", kind.example))
    if not name.isprintable() or (kind is MQTT and (name.startswith("$") or set(name) & set("+#"))):
        raise ValueError(Message("has a character after the last / that is not allowed there"))
    credentials = unquote(parts.username or ""), unquote(parts.password or "")
    return Address(parts.scheme, host, port or kind.ports[parts.scheme], name, *credentials)
