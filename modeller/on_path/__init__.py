"""A folder for PYTHONPATH, by which the processes that a script starts find `inro` too."""
