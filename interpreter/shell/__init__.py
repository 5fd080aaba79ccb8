"""The command ~!, by which a macro runs a line of the operating system's shell.

Real macros were written for Windows's cmd, so its common commands are built in and work on any
system. `syntax` reads a line, `commands` runs it or hands it to the system's shell if that is
allowed, and `files` has the built-in commands that change files.
"""
