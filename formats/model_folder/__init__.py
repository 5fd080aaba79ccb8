"""The model folder: batch files for the network, and CSV files for STGO's demand.

`reading` loads a folder whole, or lists every fault in it. It checks in four rounds:

    tables   each CSV file has its columns, and each cell a valid value
    checks   the files agree with one another
    times    the functions give usable times
    reach    every trip can be made by some mode

`project` reads a folder that holds only the differences from a base, with `project_network` for its
batch files and `project_tables` for its CSV files. The result gets the same checks.

`exporting` writes a bank's model as a folder again. `staleness` says when a bank's results have
been outdated by a change to those inputs.
"""
