"""Transit that fills up: the equilibrium of riders whose costs depend on the vehicles' loads.

Method
------
In a *congested* assignment a full vehicle makes the ride feel longer (Spiess and Florian, 1989,
section 5). In a *capacitated* one it lengthens the wait (Cepeda, Cominetti and Florian, 2006,
Transportation Research B 40, 437-459). At an equilibrium, riders use only strategies that are
optimal at the costs that they cause.

Averaging whole loadings, as Frank-Wolfe does, never quite empties a bad strategy. So each
destination keeps a bush instead, as in Dial's Algorithm B for roads. A node of it has options, and
a share of its riders for each:

                  +-- 0.7: wait for line 1 ------------> ...
        stop -----+-- 0.3: wait for line 1 or line 2 --> ...
                  +-- 0.0: walk to the next stop ------> ...      (new in this iteration)

An iteration has four steps.

1. Search for the optimal strategies at the present loads. That gives the true gap, and each node
   gains its best option (`revision`).
2. Pair each option that has riders with the node's cheapest, and list the loads that a move between
   the two would change (`pairs`).
3. Sweep over the pairs, and take Newton's step in each (`shifts`). Steps 1, 2 and 4 use threads.
   This one does not, so that the result has the same bits on any number of them.
4. Load the trips with the new shares (`prices`).

Files
-----
`equilibrium` is the way in, and repeats the iteration of `solvers` until the gap is small. `riders`
holds one class's strategies, and `crowding` what the loads of all classes do to the vehicles.

Words
-----
Those of the package above hold here too.

shared segment   A segment as all classes ride it. A class with journey levels has several copies.
load             The riders of a shared segment; in a capacitated assignment, also its boarders.
gap              What the riders pay in all, less what their optimal strategies would cost.
pair             Two options of one node and destination, between which riders can move.
run              Consecutive loads that such a move changes alike: a ride, or a part of one.
piece            The destinations that one thread takes at a time.
"""
