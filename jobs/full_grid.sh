#!/bin/bash
#SBATCH --output=slurm-%A_%a.out
#SBATCH --job-name=full_grid
#SBATCH --array=0-31
#SBATCH --ntasks=4
#SBATCH --threads-per-core=1
#SBATCH --time=1:00:00
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@30
#SBATCH --requeue
#
# Written by `hlmpi grid plan`. Every task takes runs that are still missing, so any array size,
# time limit and --ntasks will do, and submitting again resumes.
#
#     sbatch [FLAGS OF SBATCH] THIS_SCRIPT [--scale X] [--runs N] [--out DIR]

# A job runs a copy of its script, but SLURM remembers where the original is.
name=full_grid.sh
job=${SLURM_JOB_ID:?submit this with sbatch}
for pause in 1 2 4 8 16 32 60 60 60 60; do
    original=$(squeue --noheader --jobs="$job" --format=%o) && break
    echo "asking squeue again in $pause s" >&2
    sleep "$pause"
done
for folder in "${original%%/"$name"*}" jobs .; do
    spec=$folder/full_grid.toml
    [[ -f $spec ]] && break
done

# The environment that `make setup` made, or else the active one.
for python in "$folder"/{.,..}/.venv/bin/python python3; do
    [[ -x $python ]] && break
done

task=("${HLMPI_PYTHON:-$python}" -m hlmpi grid task "$spec" --launcher=mpirun "$@")

# A bad flag or a missing environment would fail every task in the same way.
if ! "${task[@]}" --check; then
    scancel --quiet --state=PENDING "${SLURM_ARRAY_JOB_ID:-$job}"
    exit 2
fi
exec "${task[@]}"
