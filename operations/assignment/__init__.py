"""Assigning trips to the network: from a request, through an engine, to results in the bank.

`traffic` and `transit` are the two assignments. `road_times` finds times and skims without
assigning, and `rounding` thins a demand matrix beforehand. `requests` reads the parts that
requests share, `stand_ins` pretends for a dry run, and `upgrades` warns of old functions.

`transit_request` reads a class of riders from Python's keywords. `saved_classes` stores the results
and the strategies of any transit assignment, and gives them back to the analyses.

`crowded` is the congested and the capacitated assignment. `crowded_request` reads its request,
`shared_vehicles` gives the engine its functions, and `load_functions` and `load_checks` evaluate
and check those.
"""
