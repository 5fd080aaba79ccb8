"""All the work on a bank, each piece once, for every face: dialog, console and Python.

An operation is a function that takes a `Workspace` and a typed request, asks nothing and prints
nothing. It is declared with `@operation`, from which follow its dry run for `mapocho check`, its
Python method with that method's help, and its record in the history.

`declaration` and `workspace` are that framework. `arguments`, `given_values` and `trips` check
what a request holds. `user_modules` and `signatures` run the functions that other packages add.
The folders hold the operations, by the same subjects as the dialogs in `modules`. `scripting` has
those that only Modeller scripts call.
"""
