"""The dashboard: everything that knows Dash or Plotly. None of it is public interface."""
