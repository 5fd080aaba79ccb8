"""The numbered modules: dialogs that ask their questions, call an operation and report.

`dialog` holds what all of them ask with, and the other folders hold the modules by subject.
`registry` finds a module by the `@module` line above its dialog, and `user_modules` makes a
dialog for a function that another package adds. The work itself is in `operations`.
"""
