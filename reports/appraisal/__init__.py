"""The appraisal of a project: what it gives and costs everyone, in money.

docs/appraisal.md states the method. Start at `account.appraise`, which gathers the other files:

    measures     what the next five find in two runs, added up over their periods
    travellers   the benefit to those who travel, by class, purpose and zone
    tolls        the parts of that benefit that come from tolls and from fixed demand
    revenue      fares, parking fees and tolls
    vehicles     the km and hours of vehicles, what they cost by the rates, and crowding
    noise        how far the runs' convergence may have moved the result
    terms        the user's rates, and the terms of the investment

A run's figures are for one hour. One that cannot be worked out is NaN, and shows as a blank.
"""
