"""What a bank holds, and how it is kept.

`bank.Bank` is the way in. It holds `matrices`, zone `ensembles`, `tables`, functions, settings
and the scenarios of the folder `network`. Each of these is an immutable record, which the folder
`storage` puts on disk with the history of the commands. `data_sets` says which matrices and tables
each scenario sees, and `addresses` how a user names one. `provenance` notes which line wrote a
value, and `basis` what results were made from, so that stale ones can be told. `dry_bank` stands
in for a bank while a macro is checked.
"""
