site_name: rainband
site_description: Stochastic rainfall models for networks of rain gauges
hooks: [scripts/site/pages.py]
watch: [README.md, src]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            # Types stand in the signatures, and docstrings describe only what needs it.
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - Home: index.md
  - How to:
      - how-to/hydrograph.md
      - how-to/climate.md
      - how-to/disaggregation.md
  - Records:
      - catchments.md
      - records.md
      - agencies.md
      - quality.md
      - explore.md
  - Fitting:
      - fitting.md
      - validation.md
      - accuracy.md
  - Rain:
      - simulation.md
      - places.md
      - export.md
      - scaling.md
      - performance.md
  - Models:
      - models/README.md
      - Networks:
          - models/stationary_bands.md
          - models/cell_bands.md
          - models/storm_bands.md
          - models/nested_bands.md
          - models/distance_decay.md
          - models/marked.md
          - models/bartlett_lewis.md
      - One gauge:
          - models/single-site.md
          - models/poisson.md
          - models/neyman_scott.md
          - models/bartlett_lewis_original.md
          - models/bartlett_lewis_random.md
          - models/dependent_cells.md
          - models/pulses.md
          - models/doubly_stochastic.md
      - formulae.md
      - brue.md
      - errata.md
  - Reference:
      - reference/commands.md
      - reference/functions.md
      - reference/results.md
      - reference/models.md
      - reference/plots.md
      - files.md
  - Working on the code:
      - architecture.md
      - adding-a-footprint.md
