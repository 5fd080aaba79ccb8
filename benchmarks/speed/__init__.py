"""Mapocho beside its peers."""
