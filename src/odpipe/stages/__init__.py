"""A folder for each stage. `stage.run` takes specs and records, and gives a record.

A record alone knows how it is stored. No stage sees a path.
"""
