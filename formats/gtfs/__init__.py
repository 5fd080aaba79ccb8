"""Transit timetables in GTFS, turned into lines with headways.

`importing` leads a feed through these steps, and stores the lines:

    tables          reads the feed's files, keeping each row's line for messages
    calendar        says which services run on a day
    service         groups one period's trips into *patterns*: the same stops in the same order
    road_matching   lays a pattern's stops onto the roads, if the lines are to use them
"""
