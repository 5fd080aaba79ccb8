"""The work on the current scenario's network, behind modules 2.01 to 2.42.

`editing` adds, changes and deletes elements. `attributes` creates attributes and fills them with
given values, and `calculation` is the network calculator.
"""
