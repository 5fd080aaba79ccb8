"""Python scripts that were written for EMME's Modeller, answered by Mapocho.

    import mapocho.modeller

    mapocho.modeller.enable()
    import inro.modeller

`enable` is the only public name. This face translates, and the operations do the work.

`packages` makes the modules `inro.*`, and `running` runs a script for `mapocho python`. `checking`
finds what a script would lack. What the scripts get is in `application` (the Modeller), `desktop`,
`emmebank`, `scenario`, `matrices`, `matrix_data` and `logbook`, and in the folders `network` and
`tools`. `toolboxes` loads an agency's own tools.

All of those reach a bank through its `connection`, which records their changes in its history and
raises the exceptions of `errors`.
"""

__all__ = ["enable"]


def enable() -> None:
    """Make `import inro...` give Mapocho's objects, in this process. Call it before the import."""
    from .packages import install

    install()
