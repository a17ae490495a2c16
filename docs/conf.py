"""Sphinx settings."""

from docutils import nodes
from latex2mathml.converter import convert

import sm_longmemory

project = html_title = "sm_longmemory"
author = copyright = "The sm_longmemory developers"
release = sm_longmemory.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "py:obj"

autodoc_default_options = {"members": True}
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False

html_theme = "furo"

# intersphinx would need the network to build, and statsmodels' pages are named by a fixed rule.
STATSMODELS = {
    "ARDL": "tsa.ardl",
    "ARIMA": "tsa.arima.model",
    "AutoReg": "tsa.ar_model",
    "DeterministicProcess": "tsa.deterministic",
    "ETSModel": "tsa.exponential_smoothing.ets",
    "Fourier": "tsa.deterministic",
    "GLM": "genmod.generalized_linear_model",
    "SARIMAX": "tsa.statespace.sarimax",
    "STLForecast": "tsa.forecasting.stl",
    "ThetaModel": "tsa.forecasting.theta",
    "UECM": "tsa.ardl",
    "UnobservedComponents": "tsa.statespace.structural",
    "VAR": "tsa.vector_ar.var_model",
    "VECM": "tsa.vector_ar.vecm",
}


def link_statsmodels(app, tree, page):
    """Link each of those names that stands alone as code."""
    for code in list(tree.findall(nodes.literal)):
        if (name := code.astext()) in STATSMODELS and not isinstance(code.parent, nodes.reference):
            path = f"statsmodels.{STATSMODELS[name]}.{name}"
            address = f"https://www.statsmodels.org/stable/generated/{path}.html"
            code.replace_self(nodes.reference("", "", code.deepcopy(), refuri=address))


def typeset(app, tree, page):
    """Turn formulas into MathML, which browsers show without loading a script."""
    for kind, display in [(nodes.math, "inline"), (nodes.math_block, "block")]:
        for formula in list(tree.findall(kind)):
            html = convert(formula.astext(), display=display)
            formula.replace_self(nodes.raw("", html, format="html"))


def setup(app):
    app.connect("doctree-resolved", typeset)
    app.connect("doctree-resolved", link_statsmodels)
