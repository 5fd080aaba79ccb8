"""Matrices in files other than EMME's batch files.

`omx` reads and writes Open Matrix files, `binary` the .mtx and .emx files, and `matrix_sheets`
reads CSV. Each reader makes a `Zoned`, which is cells with the file's own zone numbers. `zoned`
matches those to the bank's zones, and stores the matrix.
"""
