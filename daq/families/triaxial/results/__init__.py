"""A triaxial test's channels, and what its stages' results share."""

from daq.families.triaxial.results.channels import TriaxialResults

__all__ = ["TriaxialResults"]
