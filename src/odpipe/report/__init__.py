"""What people read: the checks of expectations, the summary table, figures and the page."""
