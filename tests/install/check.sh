#!/usr/bin/env bash
# Installs the last commit as a user would, with no extras, from a wheel and from a git URL, and
# co-simulates outside the checkout. It needs the package index, so it is not part of `make test-all`.
set -euo pipefail
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
repository=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$repository" source
"$python" -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
rm -rf source

for source in dist/*.whl "git+file://$repository"; do
  echo "== $source"
  rm -rf env
  "$python" -m venv env
  env/bin/python -m pip install --quiet --disable-pip-version-check "$source"
  env/bin/irsfec cosim --code c1-outer
done
