"""The physics of a rig around a simulated specimen, on which the simulated instruments stand."""

from simulators.plant.plant import Plant

__all__ = ["Plant"]
