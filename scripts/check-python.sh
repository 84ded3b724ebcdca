#!/bin/sh
# Lints and type-checks the Python that barb ships. It needs Debian's pyflakes3 and mypy.
set -eu
cd "$(dirname "$0")/../src/query"
pyflakes3 ./*.py
mypy --strict --python-version 3.10 --cache-dir /dev/null ./*.py
