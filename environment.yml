# conda env create -f environment.yml && conda activate fracrd
name: fracrd
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - filelock
  - h5netcdf
  - h5py
  - imageio-ffmpeg
  - ipykernel
  - ipython
  - ipywidgets
  - jupyter_client
  - jupyterlab
  - jupytext
  - matplotlib
  - nbformat
  - numba
  - numpy
  - papermill
  - psutil
  - pyvista
  - pyyaml
  - scipy
  - tabulate
  - threadpoolctl
  - tqdm
  - xarray
  - pip
  - pip:
      - --editable .
