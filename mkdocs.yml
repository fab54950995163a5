site_name: rainband
site_description: Stochastic rainfall models for networks of rain gauges

theme:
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
  invalid_links: true
  invalid_link_anchors: true

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/check-records.md
      - how-to/explore.md
      - how-to/fit-and-validate.md
      - how-to/radar.md
      - how-to/places.md
      - how-to/weather.md
      - how-to/long-runs.md
      - how-to/hydrograph.md
      - how-to/design.md
      - how-to/design-floods.md
      - how-to/lines.md
      - how-to/in-memory.md
      - how-to/climate.md
      - how-to/droughts.md
      - how-to/fill.md
      - how-to/disaggregation.md
      - how-to/add-a-footprint.md
      - how-to/add-a-term.md
  - Explanation:
      - explanation/storms-and-cells.md
      - explanation/fitting.md
      - explanation/validation.md
      - explanation/simulation.md
      - explanation/filling.md
      - explanation/accuracy.md
      - explanation/design.md
      - explanation/performance.md
      - explanation/formulae.md
      - explanation/brue.md
  - Reference:
      - reference/glossary.md
      - reference/catchments.md
      - reference/records.md
      - reference/agencies.md
      - reference/weather.md
      - reference/quality.md
      - reference/network-models.md
      - reference/single-site-models.md
      - reference/places.md
      - reference/design.md
      - reference/export.md
      - reference/files.md
      - reference/commands.md
      - reference/functions.md
      - reference/results.md
      - reference/models.md
      - reference/plots.md
      - reference/errata.md
  - Changelog: CHANGELOG.md
  - Architecture: architecture.md
