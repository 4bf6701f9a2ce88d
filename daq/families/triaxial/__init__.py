"""A cylinder of soil in a cell, under a ram."""

import daq.families.triaxial.events  # noqa: F401  Its events are known from then on.
