"""From the store to what users keep: gathering, publishing, archives, comparisons and exports."""
