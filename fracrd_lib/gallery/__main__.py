"""`python -m fracrd_lib.gallery RESULTS GALLERY`: the full-size figures and their page."""

import argparse

from .._files import user_path
from .files import build

parser = argparse.ArgumentParser(prog="python -m fracrd_lib.gallery", description=__doc__)
parser.add_argument("results", type=user_path, help="the runs with the preset paper")
parser.add_argument("gallery", type=user_path)
parser.add_argument(
    "--resolved", type=user_path, help="those with the preset resolved; by default, as they were"
)
arguments = parser.parse_args()
try:
    build(arguments.results, arguments.gallery, arguments.resolved)
except (ValueError, OSError) as error:
    parser.error(str(error))
