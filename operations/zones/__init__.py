"""Work that gives a model other zones: cutting out an area, and merging or splitting zones.

`subarea` fills a new bank with the part of a network that `cordon` encloses. `rezoning` makes a
scenario on the zones that a `correspondence` gives, with the network of `connectors`.
"""
