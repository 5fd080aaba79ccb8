"""Holding a model against counts, and adjusting its demand to them.

`reading` turns a file into rows, and `matching` finds each row's place in the network. A count is
then a sum of some of the scenario's results, such as the volumes of the links of a screenline.
`modelled` works those sums out. `validation` judges the fit, and `adjustment` improves it, with
`reassignment` to assign the changed demand as the original was assigned, and `responses` to follow
one class's paths.
"""
