"""The steps of a demand model that work on whole matrices, and that no expression can do.

balancing.py     scales a matrix to its totals by row, by column and by class of cell (Furness)
distribution.py  sends several classes of trips to destinations whose totals they share (Florian,
                 Wu and He, 1999)
scaling.py       has the inner step of both
convolution.py   chooses the zone at which a trip changes mode, as in park-and-ride
adjustment.py    moves a demand towards counts (Spiess, 1990)
fit.py           measures how well volumes agree with counts

Both kinds of balancing scale the rows to their totals, then the columns, and repeat:

                      column factors
                    +----------------+
       row factors  |      seed      |  --> the origins' totals, or productions
                    +----------------+
                            |
                            v
             the destinations' totals, or attractions

The seed is the matrix to start from, and a cell ends as row factor * seed * column factor. A sweep
is one pass over the seed. A leg is one of the two parts of a trip through an intermediate zone.
"""
