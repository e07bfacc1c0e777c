"""The one table reader, shared by CSV, TSV, xlsx and pasting.

A `Sheet` is a grid of text. `sections` parts the tables of one file, and `layout` works out what each holds,
helped by `headers` and `matrix_shape`. The user may correct that. `rows` then fills a draft, through `lists` or
`matrix`. `export` goes the other way.
"""
