"""The dialogs of modules 3.01 to 3.25, about matrices. Their work is in operations/matrices."""
