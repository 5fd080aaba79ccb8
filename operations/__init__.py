"""The modules' work, by keyword and without a dialog.

Each function takes a session, then plain values. Its name and those of its parameters are part of
the bank's format, since a replay calls it again. Its docstring is what a user of Python sees.
"""
