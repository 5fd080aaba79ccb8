"""What every module asks and reports with. A module cannot tell a keyboard from a macro.

`questions` has the typed questions, and the `Dialog` that puts them to a source of answers. A
`Session` gives a module that dialog, the bank, a `Screen`, and the files that `permissions`
allows. The `*_questions` files hold questions that several modules share, `vocabulary` the words
that complete an answer, and `summaries` the figures of a report.
"""
