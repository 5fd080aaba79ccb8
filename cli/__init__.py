"""The `mapocho` command and its interactive console.

`main` is the entry: it picks a subcommand, and turns errors into messages and exit statuses.
Each subcommand is declared in one file and does its work in another. The second is imported only
when the command runs, so that --help and Tab are quick:

    declared in        commands                                   work done in
    work_commands      console, new, run, check, demo, -ng        running, demo, drivers
    data_commands      import, export, certify, compare, report   results
    record_commands    history, undo, redo, diff, verify, ...     record
    sweep_command      sweep                                      the package sweeps
    shell_completion   completion

`options` has what the commands share. `console` is the keyboard at a real terminal, with
`completion` for Tab and `highlighting` for colours. A command's docstring is its --help.
"""
