"""Heat in spheres that move: each frame's network serves the times nearest to it.

`entry` checks the arguments and `course` leads the run through the `frames`. A `track` carries the temperatures from
one network to the next. `ledger` balances the heat, `trust` and `identity` judge the frames, `doubts` says each
warning once, and `rows` collects the outputs.
"""
