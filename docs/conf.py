"""Sphinx settings."""

import sm_longmemory

project = "sm_longmemory"
author = copyright = "The sm_longmemory developers"
release = sm_longmemory.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "numpydoc"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "py:obj"

autodoc_default_options = {"members": True}
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False

html_theme_options = {"page_width": "1150px"}
