"""Simulated soils: one state per specimen that answers every stage of a test.

Stresses are in kPa, lengths in mm, volumes in mm³ and times in s. Compression is positive.
"""
