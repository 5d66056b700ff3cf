"""From runs to statistics, figures, tables and the HTML page."""
