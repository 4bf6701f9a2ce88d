"""A sensor that publishes to an MQTT broker, such as one for room temperature."""

from typing import Any

from pydantic import Field, field_validator

from config.addresses import MQTT, parse_address
from config.instruments.base import PLACEHOLDER, Instrument
from config.instruments.generic import Line
from config.model import Model, Name
from config.units import Duration
from messages import Message


class Value(Model):
    key: str = ""
    """Where it is in a JSON message, such as "AM2301.Temperature". Leave it out for a bare number."""
    unit: str = ""


class MqttSensor(Instrument):
    """Its password, if it needs one, is read from SOILRIG_MQTT_PASSWORD, since a run keeps its rig file."""

    port: str = ""
    """mqtt://HOST:1883 or mqtts://HOST:8883"""
    topic: str = Field(min_length=1, max_length=1000)
    values: dict[Name, Value] = Field(min_length=1)
    """Its outputs."""
    interval: Duration = Field(default=60.0, ge=0.1)
    """How often it publishes. After three times this it counts as silent."""
    username: str = ""
    ca_file: str = ""
    """The certificate of the laboratory's own authority, for mqtts."""

    @field_validator("port")
    @classmethod
    def _is_broker(cls, port: str) -> str:
        if port.strip().upper() not in ("", PLACEHOLDER):
            address = parse_address(port, MQTT)
            if address.username or address.password:
                raise ValueError(
                    Message("give `username` as a key, and the password in SOILRIG_MQTT_PASSWORD")
                )
        return port

    @field_validator("topic")
    @classmethod
    def _is_one_topic(cls, topic: str) -> str:
        if set(topic) & set("+#") or not topic.isprintable():
            raise ValueError(Message("must name one topic, without + or #"))
        return topic

    def unfinished(self) -> dict[str, str]:
        missing = Message("is not filled in; give the broker as mqtt://HOST:1883")
        return {} if self.has_port() else {"port": missing}

    def outputs(self) -> dict[str, str]:
        return {name: value.unit for name, value in self.values.items()}

    def highest_rate(self, columns: int) -> float:
        return min(self.max_rate or 10.0, 1 / self.interval)

    def for_simulation(self) -> Any:
        """A simulation has no broker, so an instrument that speaks in lines gives the same outputs."""
        return Line(
            driver="line",
            query="READ?",
            pattern=",".join(f"(?P<{name}>[^,]+)" for name in self.values),
            simulated_reply=",".join(f"{{{name}:.3f}}" for name in self.values),
            units=self.outputs(),
        ).model_copy(update={"max_rate": self.highest_rate(1)})
