#!/usr/bin/env bash
# Install this clone, with its own MPI, into the environment FOLDER. On Debian, as root.
set -euo pipefail

environment=${1:?usage: $0 FOLDER}
if ! python3 -c 'import ensurepip' 2>/dev/null; then
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates python3-venv
fi
python3 -m venv "$environment"
clone=$(realpath "$(dirname "$0")/..")
"$environment/bin/pip" install --quiet --no-cache-dir --constraint "$clone/constraints.txt" \
    "${clone}[mpich]"
