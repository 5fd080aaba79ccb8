"""The parts of STGO for the periods of a day, and the choice among them."""
