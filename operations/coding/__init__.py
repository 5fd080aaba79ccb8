"""Coding a project: the edits that the console, modules 2.12 and 2.22, Python and the map share.

Each edit is whole or not at all, and says what it has done. `edits` has what they share. `nodes`,
`links` and `lines` add, change and delete those; `splitting` splits and merges links, `access`
connects stations and zones, and `checking` looks for the faults that coding leaves.
"""
