"""Which cases the store lacks, why, and the jobs that will compute them."""
