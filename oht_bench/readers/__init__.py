"""A user's files to sequences, in stages that `inputs.py` runs in this order.

1. `containers`: paths, folders and archives to the bytes of files.
2. `formats`: bytes to named columns; or `prose`: running text to words.
3. `columns.tidying`, `labels`, `totals`: times, row numbers, remarks and totals are set aside.
   `columns.times` puts the rows in order.
4. `columns.values`: cells to numbers or words, by the spellings in `cells`.
5. `shapes`, `counts`, `folders`: columns to sequences.
6. `cleaning`: codes for no value, and the noise of floating point, are taken out; steps are taken.
7. `plausibility`: a last check, which stops at a reading that is likely to be wrong.

`symbols` then makes the small alphabet that most tests need.
"""
