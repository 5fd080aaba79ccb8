"""What coding a project needs to know of a network: where things lie, and what follows what.

A `draft` is a scenario under an edit of several stages. `geometry` measures and cuts the courses
of links, and `additive` finds the attributes that grow with a link's length, as a free-flow time
does and a capacity does not. `stations` recognises a station that is coded as two nodes, and
`itineraries` leads a line through its stops. `new_links` gives a drawn link its values. The edits
themselves are in `operations/coding`.
"""
