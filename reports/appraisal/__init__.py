"""The appraisal of a project: what it gives and costs everyone, in money.

docs/appraisal.md states the method. Start at `account.appraise`, which gathers the other files:

    travellers   the benefit to those who travel, by class, purpose and zone
    tolls        the parts of that benefit that come from tolls and from fixed demand
    revenue      fares, parking fees and tolls
    vehicles     the km and hours of vehicles, what they cost by the rates, and crowding
    terms        the user's rates, and the terms of the investment
    noise        how far the runs' convergence may have moved the result

Money is for the modelled hour. A figure that cannot be worked out is NaN, and shows as a blank.
"""
