"""Results and events for people: in the terminal, and as reports in PDF/A or HTML.

`shown`, `terminal` and `trail` are quick to import. `sections` says what a report holds, as the blocks of
`model`. `layout` turns these into plain data in one language, which the two templates only arrange.
"""
