site_name: partialinfo
site_dir: build/docs
use_directory_urls: false  # so that the pages open from a folder
exclude_docs: requirements.txt
hooks: [scripts/docs_hooks.py]
theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
markdown_extensions:
  - pymdownx.superfences
plugins:
  - mkdocstrings:
      handlers:
        python:
          paths: [bridge]
          options:
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            extensions: [scripts/docs_hooks.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
