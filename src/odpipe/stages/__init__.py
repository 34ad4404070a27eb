"""One module a stage: settings and Datasets in, a Dataset out. None of them sees a path."""
