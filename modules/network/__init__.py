"""The dialogs of modules 2.01 to 2.42, about the network. Their work is in operations/network."""
