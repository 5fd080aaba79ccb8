"""The dialogs of `newbank` and of modules 1.21 to 1.31. Their work is in operations/bank."""
