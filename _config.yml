title: Noisy neurons
author: the noisyneuron developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [".*", _build, venv, lib, tests, notebooks, benchmarks, runs, results, dist, README.md]

# The extension below runs the chapters through papermill.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    chapters: book/_ext
  recursive_update: true
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
    autodoc_default_options: {members: true}
    autodoc_typehints: none
    autodoc_member_order: bysource
    add_module_names: false
    napoleon_use_ivar: true
    default_role: literal
    bibtex_default_style: plain
    myst_heading_anchors: 2
    myst_footnote_transition: false
    # MyST takes the citations of sphinxcontrib-bibtex for footnotes of its own that lack a text.
    suppress_warnings: [myst.footnote]
    nb_merge_streams: true
