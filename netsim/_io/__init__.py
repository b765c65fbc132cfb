"""Files: packings in, results out.

Reading starts in `read`, which lists the formats and says how to add one:

    path -> Source -> a format's `parse` -> Record -> Packing

`trajectory` reads frame after frame with the same parsers, through a format's `snapshots`.
`forces` reads contact dumps. `paraview` and `write_dump` export a run.
"""
