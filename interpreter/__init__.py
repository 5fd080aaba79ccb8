"""Running what is typed at the console or written in a macro.

The modules ask questions, and this package finds the answers. `runs` is the way in: it joins a
bank, a screen and a keyboard into one top-level command, and stores its work at the end.

- `language` reads macros, and obeys their ~ commands until a line answers the pending question.
- `menu` is the main menu, which starts the modules, with its own commands and the help.
- `console` has the commands for looking at a bank and calculating, and the debugger.
- `checker` runs a macro without computing, to find its faults beforehand.
- `shell` obeys ~!.
"""
