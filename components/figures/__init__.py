"""Results to Plotly figures. Figures are plain dicts, which build far faster than objects."""
