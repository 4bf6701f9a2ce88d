"""What every layer is built of: records and events, the declarations, the clock and the platform."""
