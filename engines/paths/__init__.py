"""Shortest paths on the roads, and the analysis of an attribute along many paths at once.

graph.py turns a network into vertices and arcs, and has Dijkstra's method (1959), with heap.py.
Costs from all zones come sooner from a contraction hierarchy (Dibbelt, Strasser and Wagner, 2016),
which hierarchy.py builds. In it every shortest path first climbs and then descends:

    high rank                 +--> o --+
                              |        v
                   +--> o ----+        o ----+
                   |                         v
    low rank     origin                 destination

So distances.py needs only one sweep up the ranks and one down (Delling, Goldberg, Nowatzyk and
Werneck, 2013), which lanes.py lets it do for eight origins at once. path_analysis.py serves both
the traffic and the transit assignment.

Words
-----
vertex, arc  A node, and a link or an allowed turn. An arc runs from its tail to its head.
sink         The vertex at which the paths to a zone end.
label        The least cost from an origin to a vertex.
rank         A vertex's place in the hierarchy's order.
edge         Two vertices that the hierarchy joins: by an arc, or by a shortcut over lower ranks.
metric       The edges' costs, for one set of costs of the arcs.
lane         One of the eight origins of a sweep.
"""
