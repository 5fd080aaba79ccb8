"""The `mapocho` command and its interactive console.

`main` is the entry: it picks a subcommand, and turns errors into messages and exit statuses.
A subcommand imports what it works with only when it runs, so that --help and Tab are quick.

    work_commands      console, new, run, python, check, demo (with `demo`), -ng (with `drivers`)
    data_commands      import, export, certify, compare, report
    record_commands    history, undo, redo, diff, verify, compact, replay
    sweep_command      sweep
    view_command       view
    shell_completion   completion

`options` has what the commands share. `console` is the keyboard at a real terminal, with
`completion` for Tab, `highlighting` for colours and `console_map` for its `view`. A command's
docstring is its --help.
"""
