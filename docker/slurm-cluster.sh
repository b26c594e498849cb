#!/usr/bin/env bash
# A two-node SLURM cluster on this machine's loopback interface, kept in one folder. Needs root.
#
#     eval "$(docker/slurm-cluster.sh start FOLDER)"    # sets SLURM_CONF
#     docker/slurm-cluster.sh stop FOLDER
#     docker/slurm-cluster.sh run FOLDER COMMAND...     # start, run the command, stop
#
# These variables shape it:
#
#     NODE_CPUS (2), THREADS_PER_CORE (1)    what each node claims to have
#     MAX_TIME (INFINITE)                    the partition's limit
#     MAX_ARRAY_SIZE (1001)                  and MAX_ARRAY_TASKS, which is unset
#     BIND_TO_CORES=yes                      pin each task to a core, with task/affinity
#     ACCOUNTING=yes                         enforce the limits in a slurmdbd of its own
set -euo pipefail

PATH=$PATH:/usr/sbin
nodes=(node1 node2)
usage="usage: $0 start FOLDER | stop FOLDER | run FOLDER COMMAND..."

fail() {
    echo "error: $*" >&2
    exit 1
}

free_ports() {
    python3 - <<'PYTHON'
import socket

sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(5)]
print(*(each.getsockname()[1] for each in sockets))
PYTHON
}

write_configuration() {
    local tasks=task/none threads=${THREADS_PER_CORE:-1}
    [[ -z ${BIND_TO_CORES:-} ]] || tasks=$'task/affinity\nTaskPluginParam=Cores'
    cat >"$SLURM_CONF" <<CONF
ClusterName=hlmpi
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=${ports[0]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthType=auth/munge
# A requeued job waits until its old credential has expired.
AuthInfo=socket=$folder/munge.socket,cred_expire=10
StateSaveLocation=$folder/state
SlurmctldPidFile=$folder/slurmctld.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdSpoolDir=$folder/%n
SlurmdPidFile=$folder/%n.pid
SlurmdLogFile=$folder/%n.log
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=$tasks
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0${MAX_ARRAY_TASKS:+,max_array_tasks=$MAX_ARRAY_TASKS}
ReturnToService=2
KillWait=10
# MPICH names its shared memory after the job, and trips on what a killed namesake has left.
FirstJobId=$((RANDOM * 1000 + 1))
MaxArraySize=${MAX_ARRAY_SIZE:-1001}
NodeName=DEFAULT Sockets=1 CoresPerSocket=$((${NODE_CPUS:-2} / threads)) ThreadsPerCore=$threads
NodeName=DEFAULT CPUs=${NODE_CPUS:-2} RealMemory=4000 Features=intel
NodeName=${nodes[0]} NodeAddr=127.0.0.1 Port=${ports[1]}
NodeName=${nodes[1]} NodeAddr=127.0.0.1 Port=${ports[2]}
PartitionName=main Nodes=ALL Default=YES MaxTime=${MAX_TIME:-INFINITE} State=UP
CONF
}

write_accounting_configuration() {
    cat >>"$SLURM_CONF" <<CONF
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort=${ports[3]}
AccountingStoragePass=$folder/munge.socket
AccountingStorageEnforce=limits,qos
CONF
    install --mode=600 /dev/stdin "$folder/slurmdbd.conf" <<CONF
DbdHost=$(hostname -s)
DbdAddr=127.0.0.1
DbdPort=${ports[3]}
CommunicationParameters=NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
PidFile=$folder/slurmdbd.pid
LogFile=$folder/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StoragePort=${ports[4]}
StorageUser=slurm
StoragePass=$password
CONF
}

# Try a command for a minute or more.
await() {
    for _ in {1..300}; do
        if "$@"; then return 0; fi
        sleep 0.2
    done
    return 1
}

# A daemon removes this file a moment before it ends, so read it once and then watch the process.
pid_of() { cat "$folder/$1.pid" 2>/dev/null || true; }

# Whether a process lives and is of this cluster. Its id could by now be another program's.
is_up() {
    [[ -n $1 && $(ps -o comm= -p "$1") =~ ^(munged|mariadbd|slurm) ]] &&
        grep -qszxF "SLURM_CONF=$SLURM_CONF" "/proc/$1/environ"
}

is_down() { ! is_up "$1"; }

nodes_are_idle() { [[ $(sinfo --noheader --states=idle --format=%D) == "${#nodes[@]}" ]]; }

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

database_is_ready() { [[ -S $folder/mariadb.socket ]]; }

accounting_answers() { sacctmgr show cluster &>/dev/null; }

start_accounting() {
    local password database=(--no-defaults --user=root --datadir="$folder/mariadb"
        --innodb-log-file-size=8M --innodb-flush-log-at-trx-commit=0 --debug-no-sync)
    hash mariadbd slurmdbd || fail "slurmdbd is not installed; docker/install-slurm.sh does that"
    password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
    write_accounting_configuration
    install --mode=600 /dev/stdin "$folder/mariadb.sql" <<SQL
GRANT ALL ON slurm_acct_db.* TO 'slurm'@'127.0.0.1' IDENTIFIED BY '$password';
SQL
    mariadb-install-db "${database[@]}" --skip-test-db --skip-name-resolve >"$folder/mariadb.log"
    setsid --fork mariadbd "${database[@]}" --bind-address=127.0.0.1 --port="${ports[4]}" \
        --skip-name-resolve --socket="$folder/mariadb.socket" --pid-file="$folder/mariadb.pid" \
        --init-file="$folder/mariadb.sql" </dev/null &>>"$folder/mariadb.log"
    await database_is_ready || fail "MariaDB did not come up; see the logs in $folder"
    slurmdbd
    await accounting_answers || fail "slurmdbd did not come up; see the logs in $folder"
}

start() {
    local ports
    hash munged slurmctld slurmd || fail "SLURM is not installed; docker/install-slurm.sh does that"
    [[ $EUID == 0 ]] || fail "the cluster must be started by root"
    [[ $folder =~ ^[[:alnum:]/._-]{1,70}$ ]] || fail "SLURM needs a short, plain path, not $folder"
    is_down "$(pid_of slurmctld)" || fail "a cluster is already running in $folder"
    mkdir -p "$folder/state" "${nodes[@]/#/$folder/}"
    read -ra ports <<<"$(free_ports)"
    write_configuration
    (umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
    trap stop EXIT
    munged --force --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
        --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" \
        --seed-file="$folder/munged.seed"
    [[ -z ${ACCOUNTING:-} ]] || start_accounting
    slurmctld -c -f "$SLURM_CONF"
    for node in "${nodes[@]}"; do
        slurmd -N "$node" -f "$SLURM_CONF"
    done
    await nodes_are_idle || fail "the nodes did not come up; see the logs in $folder"
    trap - EXIT
}

stop() {
    local daemon pid
    if is_up "$(pid_of slurmctld)"; then
        squeue --noheader --format=%F | xargs --no-run-if-empty scancel --quiet || true
        await queue_is_empty || echo "warning: some jobs have not ended" >&2
    fi
    for daemon in "${nodes[@]}" slurmctld slurmdbd mariadb munged; do
        pid=$(pid_of "$daemon")
        if is_up "$pid"; then
            kill "$pid"
            await is_down "$pid" || kill -KILL "$pid"
        fi
    done
}

[[ $# -ge 2 ]] || fail "$usage"
folder=$(realpath --canonicalize-missing "$2")
export SLURM_CONF=$folder/slurm.conf
case $1 in
start)
    start >&2
    echo "export SLURM_CONF=$SLURM_CONF"
    ;;
stop) stop ;;
run)
    start >&2
    trap stop EXIT
    "${@:3}"
    ;;
*) fail "$usage" ;;
esac
