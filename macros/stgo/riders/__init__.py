"""The parts of STGO for vehicles that fill up."""
