"""The main menu, and the help.

`main_menu` asks for a module or a command, and runs it. The commands that stand outside the
modules are in `menu_commands`, and in `transfers` if they read or write files. `help` explains
them all from their definitions, and has `dialog_outline` find out each module's questions.
"""
