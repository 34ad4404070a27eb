executor: slurm
jobs: 100
retries: 2
