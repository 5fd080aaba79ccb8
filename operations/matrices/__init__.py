"""The work on matrices and zone ensembles, behind modules 3.01 to 3.25.

`cells` says which cells an operation touches. `editing` stores, copies and deletes matrices,
`ensembles` groups zones, and `output` punches cells. `calculation` is the matrix calculator.
`balancing` and `distribution` scale trips to their totals. `convolution` and `legs` work over
intermediate zones.
"""
