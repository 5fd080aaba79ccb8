"""The dialogs that list and analyse an assignment's results, modules 6.11 to 6.27.

`result_tables` lists volumes, `path_results` analyses the saved paths of cars, and
`strategy_results` skims the saved transit strategies. Their work is in operations/results.
"""
