"""The standard macros: `stgo` solves the model, `calibrate` fits it, `assign` assigns traffic.

The steps of a macro are in the folder of its name. There is no Python logic here. A user may have
a copy of any step, so each keeps its name, the variables that it reads and sets, and its matrices.
"""
