#!/usr/bin/env bash
# Tries the scripts on a Slurm of its own, on 127.0.0.1. Run it as root on Debian.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD

if ! command -v slurmctld slurmd sbatch munged | wc -l | grep -qx 4; then
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends slurmctld slurmd slurm-client munge
fi
if [[ -z ${METSLINT:-} ]]; then
  cargo build --release --locked
  export METSLINT=$project/target/release/metslint
fi

folder=$(mktemp -d)
daemons=()
stop() {
  if ((${#daemons[@]} == 3)); then
    scancel --user="$(id -un)" || true
    until_true 30 is_idle || true
  fi
  if ((${#daemons[@]})); then
    kill "${daemons[@]}" || true
    wait "${daemons[@]}" || true
  fi
  rm -rf "$folder"
}
trap stop EXIT

until_true() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    if ((SECONDS > deadline)); then
      echo "error: gave up waiting for: $*" >&2
      tail -n 5 "$folder"/*.log "$folder"/work/*.log >&2
      return 1
    fi
    sleep 0.1
  done
}
is_idle() { [[ -z $(squeue --noheader) ]]; }
is_up() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
is_midway() { [[ -e work/shard-1.journal ]] && (($(wc -l <work/shard-1.journal) > 50)); }
is_pending() { [[ $(squeue --noheader --jobs="$1" --format=%T) == PENDING ]]; }
free_port() { python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }

cd "$folder"
chmod 755 .
mkdir state spool store
export SLURM_CONF=$folder/slurm.conf
host=$(hostname -s)
cat >slurm.conf <<END
ClusterName=metslint
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
SlurmUser=root
AuthInfo=socket=$folder/munge.socket,cred_expire=10
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=audit Nodes=ALL Default=YES State=UP
END
# The daemons listen where their host's name leads.
if [[ $(getent ahostsv4 "$host" | cut -d' ' -f1 | sort -u) != 127.* ]]; then
  echo "error: the name $host must lead to a loopback address" >&2
  exit 2
fi

(umask 077 && head -c 1024 /dev/urandom >munge.key)
munged --foreground --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
  --pid-file="$folder/munge.pid" --seed-file="$folder/munge.seed" >munged.log 2>&1 &
daemons+=($!)
until_true 10 test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D >slurmd.log 2>&1 &
daemons+=($!)
until_true 60 is_up

# The copies repeat an OBJID and their images, which only the merge can see.
cp -r "$project/corpus" store/corpus
for copy in $(seq 1500); do
  cp -rl store/corpus/kb-digidaily/print "store/copy-$copy"
done

read -r _ array _ < <(SBATCH_EXPORT=NONE "$project/slurm/submit.sh" work 3 store)
task=${array%,}_1
until_true 60 is_midway
scontrol requeue "$task"
until_true 60 is_pending "$task"
test ! -e work/shard-1.json
until_true 300 is_idle

grep 'going on from the journal' work/shard-1.log
"$METSLINT" check store --quiet --report json=single.json || (($? == 1))
grep -q kb/objid-unique single.json
cmp single.json work/report.json
echo "the merged report is that of a single run"
