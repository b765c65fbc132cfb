site_name: netsim
strict: true
theme:
  name: readthedocs
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_root_heading: true
            show_bases: false
            members_order: alphabetical
            docstring_options:
              warnings: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Quick start: index.md
  - Packings:
      - reading.md
      - lammps.md
      - formats.md
      - contacts.md
      - structures.md
      - generators.md
      - aggregates.md
      - beds.md
  - Physics:
      - contact-laws.md
      - gas.md
      - shells.md
      - heating.md
      - surroundings.md
  - Running:
      - simulating.md
      - apparatus.md
      - moving.md
      - fitting.md
      - conductivity.md
      - ensembles.md
      - exports.md
      - notebooks.md
  - Reference:
      - case-files.md
      - api.md
      - exact-solutions.md
      - upgrading.md
  - Trust:
      - validation.md
      - validity.md
      - limits.md
      - departures.md
      - speed.md
  - architecture.md
