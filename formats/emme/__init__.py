"""EMME's batch files and network packages.

A batch file is a list of *records*, each starting with a letter: a adds, m modifies, d deletes, c
is a comment, and t opens a *section* such as `t nodes`. `batch` splits a file into records and
fields, and hands each record to the reader of its section:

    network_batch, line_batch   modes, vehicles, nodes, links, turns; transit lines
    vertices                    the shapes of links
    function_batch              delay, turn and transit time functions
    matrix_batch, group_batch   matrices; zone groups

To *punch* is EMME's word for writing such a file, which `network_export` and `matrix_punch` do.
`batch_import` and `batch_export` join all this to the commands import and export. `packages`
handles .nwp files, which are zipped batch files, and `extra_attributes` and `attribute_files`
handle attributes in columns.
"""
