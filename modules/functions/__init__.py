"""The dialogs of modules 4.11 and 4.12, about functions. Their work is in operations/functions."""
