"""Traffic assignment: the flows at which no driver could find a cheaper route.

Method
------
This user equilibrium is the minimum of Beckmann's objective. Each origin keeps its flows as a
bush, as in Algorithm B (Dial, 2006), and flow moves between paired alternative segments, as in
TAPAS (Bar-Gera, 2010). An iteration has three steps:

1. Reload (bushes.py): spread each origin's demand over its bush, and add up the volumes.
2. Survey (alternatives.py): find the shortest paths at the resulting times. They give the gap, and
   a pair of segments wherever a bush enters a vertex by another arc than the shortest path does.
3. Shift (shifts.py): move flow from the dearer side of each pair to the cheaper, by Newton steps.

                       +--> a ---> b --+          used segment: 3 arcs, 9 minutes
                       |               v
    origin --> ... --> p               q --> ... --> destinations
                       |               ^
                       +-----> c ------+          shortest segment: 2 arcs, 7 minutes

If each vehicle that moves adds 0.01 minutes below and takes 0.03 off above, the step is
(9 - 7) / 0.04 = 50 vehicles. Flows before p and after q do not change. The first two steps run on
all threads. The third runs on one, since each move changes the times that the next one sees.

On a whole region most pairs would move only a few vehicles. So the survey sieves them, and leaves
the small ones until the gap has fallen so far that they matter.

Files
-----
equilibrium.py has the loop, and is the place to start. origins.py holds all the bushes, and runs
the three steps on them. Between the survey and the shifts, pool.py collects the pairs and
choices.py joins the equal ones. delays.py works out the times, and objective.py the objective.
After an assignment, delay_premises.py checks the delay functions, bush_analysis.py follows the
paths, and traversal.py follows them from gate to gate. proportions.py makes the paths' flows
unique, on the graphs of routes.py. elastic.py repeats the assignment for a demand that depends on
the costs.

Words
-----
vertex, arc  A node and a link or turn, as paths/graph.py lays them out. An arc runs from its tail
             to its head.
label        The least cost from an origin to a vertex.
cost         An arc's time, which depends on its volume, plus a class's fixed cost, such as a toll.
             All are in minutes. The fixed cost is also called the charge.
slope        The derivative of an arc's time by its volume.
flow         One origin's vehicles of one class on an arc. The volume is the sum of all flows.
gap          The cost of all trips, less what they would cost on shortest paths. It is 0 at the
             equilibrium.
bush         The arcs that one origin's flow uses, which form no cycle.
slot         An arc's position within its bush.
segment      A chain of arcs. It has nothing to do with a transit line's segment.
pair         Two segments of one origin between the same two vertices. Each is a side.
entry        One arc of one origin that is in a pair, with the flow that it is to have. The shifts
             change entries, and the next reload takes them into the bushes.
choice       All the pairs, of any origins of a class, that have the same arcs. One step serves all.
stranded     Trips whose destination has a path, but is not in the bush; at first, all trips.
token        A vanishing flow, which puts the path of stranded trips into the bush.
batch        Some consecutive origins of one class: one piece of work for a thread.
wave         Some of the batches, surveyed and shifted before the rest.
sieve        The least that an arc's flow must stand to gain, for the survey to trace its pair.
lane         One of the eight origins whose labels are found together (paths/lanes.py).

The constants that steer the steps decide how soon a gap is reached. They do not enter the gap,
which is always measured afresh, with exact times.
"""
