"""Writes a run or a record in the formats that other software reads."""
