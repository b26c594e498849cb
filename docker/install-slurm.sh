#!/usr/bin/env bash
# Install what slurm-cluster.sh needs, on Debian. Needs root, unless it is all there already.
set -euo pipefail

PATH=$PATH:/usr/sbin
if hash munged slurmctld slurmd sbatch slurmdbd mariadbd my_print_defaults ps 2>/dev/null; then
    exit 0
fi
apt-get update
DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
    mariadb-client-core mariadb-server-core munge procps slurm-client slurmctld slurmd slurmdbd
