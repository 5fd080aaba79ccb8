"""How a bank is kept on disk, so that it never loses anything.

A bank is a folder. Each array is an *object*: a file that never changes, named by the hash of its
content, its *digest*. A *record*, such as a matrix or a scenario, is stored as an *entry*: JSON
that names its objects. A *step* is one top-level command, and keeps the entries that it replaced.
So a copy is free, a crash leaves the last checkpoint whole, and an undo only puts entries back.

    checkpoints   `Storage`: the records in memory, and writing those that changed. Start here.
      records       turns a record into an entry and back; `migration` reads older formats
      catalogue     the SQLite file of entries and steps
      objects       the folder of arrays, each written by `hdf5`
      locks         one writer, many readers
      retention     how many steps can be undone
      ledger        which objects may be deleted

On top of these, `history` undoes steps and recalls earlier states, `verification` looks for damage,
and `copies` copies a whole bank.
"""
