"""Forwards a run file to InfluxDB, MQTT and people. docs/streaming.md gives the schema and the topics."""
