"""One-line commands that look at a bank, or calculate in it, without a dialog.

`verbs` lists the commands and reads a line into a request, which `inspector` carries out.
operations/bank/subjects.py finds the cells, network elements or rows that it is about. `listing`,
`statistics`, `aggregation` and `routes` work out what to show; `display`, `pager` and `sketches`
put it on the terminal, and `drawing` into a picture. `debugger` steps through a macro.
"""
