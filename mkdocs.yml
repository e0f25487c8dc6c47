site_name: minehaul
site_description: Plan truck haulage in open-pit mines at least cost and carbon, with a proved gap.
use_directory_urls: false  # so that the built pages also open as files

theme:
  name: material
  font: false  # its fonts would come from the network
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette: {primary: blue grey}
extra_css: [site.css]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences
  - toc: {permalink: true}
hooks: [manual/mathematics.py]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /study-results/

nav:
  - Start here: README.md
  - Tutorials:
      - 1. The paper, and your algorithm: paper.md
      - 2. A shift from a workbook: planner.md
      - 2, continued. The week: week.md
      - 3. An electric fleet: electric.md
  - Guides:
      - formats.md
      - rules.md
      - networks.md
      - plans.md
      - queues.md
      - replanning.md
      - what-if.md
      - logs.md
      - study.md
      - troubleshooting.md
  - Background:
      - model.md
      - methods.md
      - results.md
  - Reference:
      - Fields: fields.md
      - commands.md
      - python.md
      - glossary.md
  - Development:
      - contributing.md
      - architecture.md
