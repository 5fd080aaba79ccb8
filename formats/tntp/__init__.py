"""TNTP, the text format of the Transportation Networks collection of test problems.

A problem has up to four files: net, trips, node and flow. `files` tells them apart and reads their
numbers, `network` turns the links into a scenario, and `importing` stores all four in a bank.
`exporting` writes them back.
"""
