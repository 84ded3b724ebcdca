#!/bin/sh
# Lints and type-checks the Python that barb ships. It needs Debian's pyflakes3 and mypy.
set -eu
cd "$(dirname "$0")/../src/languages/query/python"
pyflakes3 ./*.py standalone/*.py
mypy --strict --python-version 3.10 --cache-dir /dev/null ./*.py standalone/*.py
