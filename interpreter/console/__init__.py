"""One-line commands that look at a bank, or calculate in it, without a dialog.

`verbs` lists the commands and reads a line into a request, which `inspector` carries out.
operations/bank/subjects.py finds the cells, network elements or rows that it is about. `listing`,
`statistics`, `aggregation`, `loads`, `routes`, `riders` and `choices` work out what to show;
`display`, `pager` and `sketches` put it on the terminal, `drawing` into a picture and `saving` into
a file. `debugger` steps through a macro.
"""
