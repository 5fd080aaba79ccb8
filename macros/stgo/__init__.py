"""The steps of stgo.mac. Those with a number are the paper's, and call the others."""
