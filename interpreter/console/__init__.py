"""One-line commands that look at a bank, or calculate in it, without a dialog."""
