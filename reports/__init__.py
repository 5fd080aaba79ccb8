"""Summing up, comparing and showing what a bank holds. Nothing here changes a bank.

Some files work out figures, mostly as a `Listing` (in `listings`), which is a table for any medium:

    indicators    totals of one bank, such as vehicle-km and boardings
    comparison    a project against its base, with the user benefit from `benefits`
    appraisal     whether a project is worth its costs
    explanation   why one class chooses as it does between two zones
    headlines     a few figures of a run, for a sweep's table
    differences   all that differs between two banks, or two steps of one
    history       a bank's steps, and what wrote a matrix or an attribute

The others show them. `terminal` is the screen of every command. `page` fills page.html to make one
web page, with pictures from `charts` and `maps`.
"""
