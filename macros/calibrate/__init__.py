"""The steps of the calibration macro."""
