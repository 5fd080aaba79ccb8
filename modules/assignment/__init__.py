"""The dialogs of the assignments, modules 5.11 to 5.37. Their work is in operations/assignment.

Module 5.11 (`assignment_setup`, with `auto_setup` and `transit_setup`) stores a request in the
scenario, and modules 5.21, 5.22 and 5.31 run it. The other modules ask and run in one go.
`auto_questions` holds the questions that the auto assignments share, and `class_questions` those
about a class of riders. `extended_transit` is 5.32, `crowded_transit` has 5.33 and 5.34, and
`level_transit` is 5.37.
"""
