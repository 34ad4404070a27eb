"""The panel "What if", in which a reader picks a case and resizes the considered errors."""
