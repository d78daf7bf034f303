"""`python -m genepool` is the genepool command."""

import sys

from _genepool_launcher import become
from genepool._transport.programs import find_command

if __name__ == "__main__":
    try:
        sys.exit(become(find_command()))
    except FileNotFoundError as error:
        sys.exit(str(error))
