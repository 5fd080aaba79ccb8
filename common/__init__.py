"""What every layer shares: errors, array types, number spelling and threads."""

VERSION = "0.2.0"
