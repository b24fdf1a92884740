# conda env create -f environment.yml && conda activate forebay
# The exact versions behind the reference results are in requirements.lock.
name: forebay
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - jupyterlab>=4.2
  - llvmlite>=0.44,<0.51
  - matplotlib>=3.10
  - nbval>=0.11
  - numba>=0.61,<0.69
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - pytest>=8.0
  - scipy>=1.15
  - seaborn>=0.13
  - pip
  - pip:
      - pymoo>=0.6.2
      - -e .[lab,dask,test]  # Forebay and the rest of pyproject.toml
