"""Reading more from an assignment that has been made.

`paths` analyses the saved paths of cars, `tables` lists volumes by element, and `routes` traces
the way between two zones. `loads` and `load_tables` set transit riders against the vehicles' room.

The saved transit strategies are skimmed by `strategies`. `riders` selects trips from them, and
`rider_tables` lists transfers and stations. They get their classes from `classes`, and the lines,
links and nodes that a user names from `named_elements`.
"""
