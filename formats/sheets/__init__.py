"""CSV files and Excel workbooks, as people really save them.

`csv_reading` finds a file's header, separator and decimal mark; every reader of CSV builds on it.
`workbooks` turns each sheet into CSV for it, and writes .xlsx. `csv_export` writes CSV. A sheet
that is no matrix is stored by `attribute_sheets` if it lists the network's elements, and otherwise
by `table_sheets`.
"""
