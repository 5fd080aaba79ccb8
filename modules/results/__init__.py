"""The dialogs that list and analyse an assignment's results, modules 6.11 to 6.28.

`result_tables` lists volumes, and `path_results` analyses the saved paths of cars.
`strategy_results` skims the saved transit strategies, and `rider_results` selects and lists their
riders. Their work is in operations/results.
"""
