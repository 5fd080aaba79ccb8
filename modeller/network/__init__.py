"""The copy of a scenario's network that a script reads, edits and publishes.

A network has a `tables.Table` for each domain, such as the links, and an element of `elements` is
one row of it. A column leaves the scenario's arrays, to become a list, only when it is first used.
So a script pays for the attributes that it touches, and not for the size of the network.

`attributes` names the standard attributes, and `loading` makes the tables of a scenario. `network`
is the class that scripts get, on top of `lookups` and `editing`. `values` reads and sets whole
columns, and `publishing` works out what has changed.
"""
