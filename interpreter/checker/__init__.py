"""`mapocho check`: finding a macro's faults without computing or changing anything.

A *dry run* takes the macro through the real dialogs, on a bank that holds no cells. A value that
only computing would give is an *unknown*, and a test of one may go either way.

`passes` is the way in. It repeats the `dry_run` until `branches` has sent each such test both ways,
and then `proofreading` reads the lines that no pass may have reached. `dry_commands` and
`dry_session` are the ~ commands and the files as a dry run has them.
"""
