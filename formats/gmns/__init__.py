"""Road networks in GMNS, the General Modeling Network Specification: a folder of CSV files.

`importing` builds a scenario from such a folder, and `exporting` writes one. `files` reads the rows
of nodes and links. The other files each bridge one difference between GMNS and a scenario: `units`
of length, speed and capacity; `uses`, which become mode letters; `turns`, which GMNS calls
movements; `zones`, which need centroids; and `geometry`, the shapes of links.
"""
