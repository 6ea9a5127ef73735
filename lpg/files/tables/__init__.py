"""From rows of cells to a game, in CSV files and workbooks alike.

`layouts` and `long` find the tables on a sheet, `headers` gives each one's columns their roles, and
`joining` makes one table of them. `records` then sorts its rows, `columns` and `sums` leave out
those that are no part of the game, and `production` reads the rest. What may still have been
misread, `asides` finds by its form, and `plausibility` and `measures` by its numbers.
"""
