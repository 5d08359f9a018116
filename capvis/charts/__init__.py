"""Charts and drawings of results. Nothing here depends on Streamlit.

`chart` defines the one chart type, and `encoding` and `theme` build its Vega-Lite spec. `curves`
and `slide_charts` make the general kinds of chart from those. `drawing` builds SVG, and `heatmaps`
builds Plotly figures. Each of the other modules draws the results of one study.
"""
