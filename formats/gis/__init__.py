"""Where a network lies on the earth, and its exchange with a GIS.

`coordinates` names coordinate systems and converts between them, and `plausibility` doubts points
and lengths that do not fit their system.

A *layer* is a table of features with their geometry. `layers` makes one of a scenario's elements;
`geojson` and `binary_files` write and read layers; and `network_changes` and `zone_changes` make
the changes that a layer shows, to which `importing` leads.
"""
