site_name: netsim
strict: true
theme:
  name: readthedocs
  highlightjs: false  # It would come from the network; Pygments colours the code instead.
extra_css:
  - manual.css
hooks:
  - docs/_hooks/mathml.py
exclude_docs: |
  *.py
  __pycache__/
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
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
  - Gallery: index.md
  - How to:
      - cases.md
      - files.md
      - dem.md
      - moving.md
      - geometry.md
      - apparatus.md
      - fitting.md
      - conductivity.md
      - ensembles.md
      - results.md
      - python.md
  - Models:
      - network.md
      - contact-laws.md
      - gas.md
      - radiation.md
      - accuracy.md
      - measurements.md
      - limits.md
  - Reference:
      - commands.md
      - case-keys.md
      - api.md
      - exact-solutions.md
      - speed.md
      - upgrading.md
      - architecture.md
      - glossary.md
      - bibliography.md
