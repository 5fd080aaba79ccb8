"""The operations that only Modeller scripts call, where EMME's Python interface differs from its
dialogs: in what a request may hold, or in what it leaves behind.

They take plain values, and are recorded in histories by their names. Most build the request of an
operation that a dialog calls too.

`contents` keeps a bank's scenarios, matrices, attributes and settings, and `publishing` stores a
network that a script has edited. `files` reads files. `calculators`, `roads` and `riders` calculate
and assign, and `strategies` analyses what a transit assignment has saved. `constraints` reads the
choice of cells that several of them take.
"""
