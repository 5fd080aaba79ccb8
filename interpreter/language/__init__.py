"""The macro language: EMME's, and Mapocho's additions to it.

A macro can only be understood as it runs, since any part of a line may come from a %key%. So
each line goes through these files in turn, whenever a module is waiting for an answer:

    macro_files, shorthand   find the macro, and give its next line (or else the keyboard does)
    substitution             replace the keys
    commands                 if the line begins with ~, parse it
    classic, additions       and obey it; any other line is the answer

`processor` drives that, and deals with errors. It works on a `machine`, which holds the
`registers` and one of the `frames` for each running macro. `options` reads a macro's arguments.
`watchers`, `recording` and `stale_results` look on, for the person at the console.
"""
