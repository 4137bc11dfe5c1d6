# conda env create -f environment.yml && conda activate fracrd
name: fracrd
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cycler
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
  - nbclient
  - nbformat
  - numba
  - numpy
  - papermill
  - pillow
  - psutil
  - pyvista
  - pyyaml
  - scipy
  - tabulate
  - threadpoolctl
  - tqdm
  - vtk
  - xarray
  - pip
  - pip:
      - --editable .
