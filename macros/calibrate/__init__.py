"""The steps of calibrate.mac, which also calls those of stgo.mac."""
