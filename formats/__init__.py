"""Every reader and writer of files, with a folder for each family of formats.

    emme           batch files (.in) and network packages (.nwp)
    model_folder   the folder of batch and CSV files that describes an STGO model
    matrices       OMX, .mtx, .emx, and matrices as CSV
    sheets         CSV files and Excel workbooks
    gmns, tntp     road networks in those two open formats
    gtfs           transit timetables
    gis            GeoJSON and coordinate systems

An import starts at `importing`, which tells each file's format and hands it to that folder with
an `Import` from `job`: the bank, the `options`, and the faults and warnings found so far. An export
starts at `exporting`, which turns a part of the bank into rows (`listings`) and picks a writer.

Three files serve all formats. `text_files` finds, reads and writes files; everything is read
through it, so that the history keeps a copy for a replay. `archives` opens zip and gzip files, and
`faults` lets a reader note a bad record and go on to the next.
"""
