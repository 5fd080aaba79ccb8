"""How far a bank's STGO results are from the model's equilibrium.

The macro's arithmetic is written again here in plain NumPy, so that a fault in either shows. Only
the path engines are shared, with the readers that give them the network and its functions.
"""
