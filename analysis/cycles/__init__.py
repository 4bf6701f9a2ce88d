"""Cyclic tests: a cutter finds the loops, `measure` makes a row of each, and `analyser` joins the two.

Every decision rests on sample numbers and on the samples of the loops concerned, never on how much has
arrived, so the rows do not depend on where the blocks were cut. `per_loop` lets one formula serve both a table of
loops and a lone one.
"""
