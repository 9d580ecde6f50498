"""The errors of redlich-kister on papers left out, and of the rules for mixtures that have no parameters.

python -m benchmarks.pairs CORPUS [papers] [rules] [ideal] [ternaries]
"""

import sys
from pathlib import Path

from .common import installation

if __name__ == "__main__":
    with installation():
        from .pair_errors import ideal, papers, rules, ternaries

        parts = {part.__name__: part for part in (papers, rules, ideal, ternaries)}
        for name in sys.argv[2:] or parts:
            parts[name](Path(sys.argv[1]))
