"""The schema of the study file, one module a section. Defaults and documentation come from here."""
