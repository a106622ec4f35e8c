name: spikebook
channels:
  - conda-forge
dependencies:
  - go-nocgo >=1.26
  - jupyterlab >=4
  - nbconvert
