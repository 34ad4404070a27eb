"""Handing the jobs to Snakemake, and watching over them."""
