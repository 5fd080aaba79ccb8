"""The manual. It is installed with the package, so that `help` can search it."""
