#!/usr/bin/env bash
# A two-node SLURM cluster on this machine's loopback interface, kept in one folder. Needs root.
#
#     eval "$(docker/slurm-cluster.sh start FOLDER)"    # sets SLURM_CONF
#     docker/slurm-cluster.sh stop FOLDER
#     docker/slurm-cluster.sh run FOLDER COMMAND...     # start, run the command, stop
#
# NODE_CPUS (2), MAX_TIME (the partition's limit, INFINITE) and MAX_ARRAY_SIZE (1001) shape it.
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

sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(3)]
print(*(each.getsockname()[1] for each in sockets))
PYTHON
}

write_configuration() {
    local ports
    read -ra ports <<<"$(free_ports)"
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
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ReturnToService=2
KillWait=10
MaxArraySize=${MAX_ARRAY_SIZE:-1001}
NodeName=DEFAULT CPUs=${NODE_CPUS:-2} RealMemory=4000 Features=intel
NodeName=${nodes[0]} NodeAddr=127.0.0.1 Port=${ports[1]}
NodeName=${nodes[1]} NodeAddr=127.0.0.1 Port=${ports[2]}
PartitionName=main Nodes=ALL Default=YES MaxTime=${MAX_TIME:-INFINITE} State=UP
CONF
}

# Try a command for up to half a minute.
await() {
    for _ in {1..150}; do
        if "$@"; then return 0; fi
        sleep 0.2
    done
    return 1
}

# A daemon removes this file a moment before it ends, so read it once and then watch the process.
pid_of() { cat "$folder/$1.pid" 2>/dev/null || true; }

# Whether a process lives and is of this cluster. Its id could by now be another program's.
is_up() { [[ -n $1 && $(ps -ww -o args= -p "$1") == *"$folder/"* ]]; }

is_down() { ! is_up "$1"; }

nodes_are_idle() { [[ $(sinfo --noheader --states=idle --format=%D) == "${#nodes[@]}" ]]; }

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

start() {
    hash munged slurmctld slurmd || fail "SLURM is not installed; docker/install-slurm.sh does that"
    [[ $EUID == 0 ]] || fail "the cluster must be started by root"
    [[ $folder =~ ^[[:alnum:]/._-]{1,70}$ ]] || fail "SLURM needs a short, plain path, not $folder"
    is_down "$(pid_of slurmctld)" || fail "a cluster is already running in $folder"
    mkdir -p "$folder/state" "${nodes[@]/#/$folder/}"
    write_configuration
    (umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
    trap stop EXIT
    munged --force --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
        --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" \
        --seed-file="$folder/munged.seed"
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
    for daemon in "${nodes[@]}" slurmctld munged; do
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
