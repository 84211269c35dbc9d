"""What the pages ask of the library, in a folder for each subject."""

import sys

from pricing.studies.flat_paths import FlatPaths

sys.meta_path.append(FlatPaths())
