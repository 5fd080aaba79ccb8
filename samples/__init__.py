"""Generated cities, for the demo, the tests and the benchmarks.

`city` writes one as a model folder, at one of the `sizes`. `streets` lays rings and avenues,
`routes` finds bus routes on them, and `supply` adds zones, the metro and the lines. `demand` then
invents the travellers, and crowding and a toll to try. The same size and seed give the same files.
All their numbers are invented, and chosen only to give a plausible city.
"""
