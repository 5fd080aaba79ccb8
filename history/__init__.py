"""The commands that write to a bank, each recorded as one step of its history; and their replay.

While a command runs, its journal (common/journal.py) notes all that it takes from outside: answers,
files and arguments. `making`, `imports` and `calls` run a new bank, an import and a call from
Python in that way; macros and the console are recorded by the interpreter. `scripts` makes one
step of all the operations that a Modeller script calls. `assigning` takes the three steps from a
network's files to its flows.

`replay` runs every step again into a new bank, with `playback` supplying what was noted, and
`replay_report` says whether each result came out the same. Undo is in databank/storage/history.py.
"""
