"""Scenarios: a network, its attributes and its results, and the ways to read and change them.

`scenario` holds the data, as immutable columns, and `shapes` the bends of its links. `attributes`
reads the columns by EMME's keywords, and `selections` chooses elements by them. `editing` changes
a scenario record by record; it keeps the changes in an `overlay` on the columns, and `structure`
then works out how the elements refer to each other.

The other files prepare assignments: `setups` and `saved_paths` say what was asked and found,
`functions` and `function_values` give the times, and `roads`, `road_checks` and `transit` turn a
scenario into what the engines take.
"""
