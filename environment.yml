# For conda, also on Windows. From this folder:
#   conda env create --file environment.yml
#   conda activate lpg
name: lpg
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cvxpy>=1.7.1
  - furo>=2024.8.6
  - ipykernel>=6.29.5
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib>=3.10
  - myst-nb>=1.3
  - nbconvert>=7.16.5
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10
  - scipy>=1.15
  - sphinx>=8
  - tqdm>=4.66
  - xlrd>=2.0.1,<3
  - pip
  - pip:
      - django-static-mathjax>=3.2.2,<4
      - highspy>=1.16.1  # conda-forge can be a release behind
      - --editable .
