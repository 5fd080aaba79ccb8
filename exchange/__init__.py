"""Import and export: modellers' own files, whole or not at all."""
