"""The work on a bank as a whole, behind modules 1.22 to 1.31 and the one-line commands.

`scenarios` creates, changes and deletes scenarios, `importing` copies from another bank, and
`tables` stores tables. `subjects` finds the cells, network elements or rows that a one-line
command is about, and `calculation` stores a result in any of the three.
"""
