# For conda, also on Windows. From this folder:
#   conda env create --file environment.yml
#   conda activate lpg
name: lpg
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cvxpy>=1.7.1
  - ipykernel>=6.29.5
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib>=3.10
  - nbconvert>=7.16.5
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - scipy>=1.15
  - tqdm>=4.66
  - pip
  - pip:
      - highspy>=1.16.1  # conda-forge can be a release behind
      - --editable .
