# conda env create -f environment.yml && conda activate fracrd
name: fracrd
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cycler>=0.12
  - filelock>=3.13
  - h5netcdf>=1.3
  - h5py>=3.10
  - imageio-ffmpeg>=0.5
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jupyter_client>=8.6
  - jupyterlab>=4.1
  - jupytext>=1.16.1
  - llvmlite>=0.43
  - matplotlib>=3.8
  - nbclient>=0.10
  - nbformat>=5.10.4
  - numba>=0.60
  - numpy>=1.26
  - openpyxl>=3.1
  - pandas>=2.1
  - papermill>=2.6
  - pillow>=10.2
  - psutil>=5.9.8
  - pyvista>=0.48
  - pyyaml>=6.0.1
  - scipy>=1.12
  - tabulate>=0.9
  - threadpoolctl>=3.2
  - tqdm>=4.66
  - vtk>=9.3
  - xarray>=2024.2
  # For the tests: python -m pytest -n 2
  - distributed>=2024.2
  - hatchling
  - hypothesis
  - mpmath
  - pytest
  - pytest-xdist
  - pip
  - pip:
      - --editable .
      - playwright
      - pycaputo
      - pymittagleffler
      - trame-pyvista[jupyter]>=0.3.6
