"""A cylinder of soil in a cell, under a ram."""
