"""The one table reader, shared by CSV, TSV, xlsx and pasting.

A `Sheet` is a grid of text. `layout` works out what it holds, helped by `headers`; the user may correct that;
and `rows` then fills a draft, through `lists` or `matrix`. `export` goes the other way.
"""
