"""Transit assignment: how riders use lines that they know by frequency, without a timetable.

Method
------
Optimal strategies: Spiess and Florian (1989), Transportation Research B 23, 83-102. A rider does
not choose one path, but a rule for each node: either walk along one link, or wait for a set of
attractive lines and board whichever comes first.

           line 1: every 10 minutes, 20 minutes to go
         +--------------------------------------------+
         |                                            v
       stop                                      destination
         |                                            ^
         +--------------------------------------------+
           line 2: every 5 minutes, 23 minutes to go

Suppose that a rider waits for half the headway. Line 1 alone then costs 5 + 20 = 25 minutes.
Line 2 offers 23, which is less, so it is attractive too. With both, the expected cost is

    (wait + sum of frequency * offer) / sum of frequency
        = (0.5 + 0.1 * 20 + 0.2 * 23) / 0.3 = 23.7 minutes,

and the lines share the riders as their frequencies do, one to two.

Each destination takes up to three passes, and threads take different destinations.

1. Search outwards from the destination, as in Dijkstra's method. Only nodes enter the heap. When
   one is settled, its label is carried back along each line that stops there, and offered to the
   earlier stops. That gives the paper's strategies with a far smaller heap.
   The result is written down as a list of options, which can be saved and followed again.
2. Add up all the skims, in the order in which the nodes were settled.
3. Load the trips, in the opposite order.

Files
-----
`strategies` is the way in, and has passes 2 and 3. `network` says what the engine takes and gives,
`search` is pass 1, and `options` lists its result. The folder `crowded` mixes strategies to an
equilibrium.

The other files analyse saved strategies, as lists of `legs`. `selection` finds the trips that use
some marked parts of the network, and `strategy_analysis` selects by an attribute along each path.
`ride_pairs` makes the tables of transfers and of stations, and `journeys` lists one pair's paths.
`trip_parts` tells a trip's first boarding and last alighting from its transfers.

Words
-----
segment          One line's run over one link. A line's segments are consecutive in the arrays.
auxiliary link   A link that is used without a vehicle. The code calls any such move a walk.
frequency        Vehicles a minute, which is 1 over the headway. The combined headway is 1 over
                 the sum of the attractive lines' frequencies.
cost             Minutes, each kind with its weight.
label            The expected cost from a node to the destination.
settled          A node is settled once its label is final.
bid, offer       The cost from boarding a segment to the destination, without the wait. It is a
                 bid when it is found, and an offer while the line is attractive.
attractive       A line whose offer is within the expected cost of waiting at that stop.
exit             The segment at whose end a rider who has boarded will alight.
option           What riders may do at a node: one walk, or one wait for the first of some lines.
leg              One walk or one ride of an option.
skim             A quantity, such as the minutes aboard, averaged over a strategy's paths for each
                 origin and destination.
"""
