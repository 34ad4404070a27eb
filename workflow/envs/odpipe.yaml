# Only for --software-deployment-method conda. Jobs always start the Python that planned them,
# because the versions of its packages are part of every key.
channels:
  - conda-forge
dependencies:
  - python >=3.11
