"""Maps of any expression. `themes` works out what a map shows, for a picture and for the viewer
alike, and `picture` draws it into a file.
"""
