"""Guards that look at the readings, whatever the stages are doing, and raise alarms."""
