"""The study file: reading it, its units and schema, its sweeps, and what each stage gets."""
