"""The numerical methods, on plain arrays. They know nothing of files, printing or the bank.

paths/       shortest paths, and the analysis of an attribute along many paths
traffic/     the user equilibrium on the roads
transit/     optimal strategies on the lines
demand/      balancing, distribution, and trips in two legs
progress.py  noticing that an iterative method has stalled

Zones, nodes and links are positions in arrays, counted from 0, and never the user's numbers. Many
lists are kept end to end in one array, with a `start` that has one element more than there are
lists: list i is items[start[i]:start[i + 1]].

The inner loops are kernels, which numba compiles (common/kernels.py). They check no index, so
their callers must. Work is cut into pieces by its size alone, and sums are taken in order, so the
number of threads changes no bit of a result. A change to the size of a piece may.
"""
