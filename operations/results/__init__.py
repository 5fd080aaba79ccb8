"""Reading more from an assignment that has been made.

`paths` analyses the saved paths of cars, `strategies` skims the saved transit strategies,
`tables` lists volumes by element, and `routes` traces the way between two zones.
"""
