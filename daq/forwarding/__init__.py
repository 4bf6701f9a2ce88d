"""Forwarding of a run file to InfluxDB and MQTT. docs/streaming.md gives the schema and the topics."""

from daq.forwarding.backlog import status
from daq.forwarding.remote import RemoteRigs
from daq.forwarding.supervisor import Forwarding
from daq.forwarding.targets import check_targets

__all__ = ["Forwarding", "RemoteRigs", "check_targets", "status"]
