"""The standard macros, which solve the model, fit it, and run single assignments.

`stgo` solves and `calibrate` fits. `assign` assigns traffic, and `assign_transit` riders.
The short ones each do one job of docs/jobs.md: `adjust`, `generate`, `grow`, `pivot`, `rezone`,
`select_link` and `traversal`.

The steps of a macro are in the folder of its name. There is no Python logic here. A user may have
a copy of any step, so each keeps its name, the variables that it reads and sets, and its matrices.
"""
