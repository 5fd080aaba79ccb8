"""The parts of STGO for tolls, road classes and fixed demand."""
