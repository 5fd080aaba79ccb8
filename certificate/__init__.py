"""The certificate: how far a bank's STGO results are from the model's equilibrium.

The macro's arithmetic is written again here in plain NumPy, so that a fault in either shows. Only
the path engines are shared, with the readers that give them the network and its functions.

A *condition* is something that holds at an equilibrium, and its *residual* is how far the stored
results miss it. Start at `verdict.certify`, which goes through the files in this order:

    solution             reads the model's tables and the stored results
    road_classes         reads who pays which toll, and the fixed demand
    supply               works out times, skims and transit loads from the stored auto flows
    network_conditions   compares those with what is stored
    crowding             does the same for riders, if vehicles fill up
    choice               works out logsums and shares from the skims
    demand_conditions    compares those with the stored trips
    periods              checks the choice among periods, each of which is certified as above
    residuals            lists the conditions, and keeps the worst residual of each

There are two sets of skims. The *final* ones belong to the volumes that the run ended with, and
the *chosen* ones to the flows at which its last trips were worked out. The trips must match the
chosen skims exactly, and the final ones within the tolerance.
"""
