"""Where a network lies on the earth.

`coordinates` names coordinate systems and converts between them, `plausibility` doubts points and
lengths that do not fit their system, and `geojson` writes a network for a GIS and reads points.
"""
