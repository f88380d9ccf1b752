#!/bin/bash
# Runs isolate.sh in cgroups and namespaces of its own, and removes the cgroups when that ends.
set -euo pipefail
[ "$(id -u)" = 0 ] || { echo 'A real node needs root.' >&2; exit 1; }

made=()
remove() {
  for group in "${made[@]}"; do
    # A cgroup stays busy for a moment after its last process has been killed.
    for _ in {1..100}; do
      if find "$group" -depth -type d -delete 2>/dev/null; then break; fi
      sleep 0.2
    done
  done
}
trap remove EXIT
# Ctrl-C ends the test, which closes our input. The clean-up must outlive that.
trap : INT TERM HUP

add_group() {
  local group=$1/${PWD##*/}
  mkdir "$group"
  made+=("$group")
  # A new cpuset takes no process until it has these.
  for setting in cpuset.cpus cpuset.mems; do
    [ ! -f "$1/$setting" ] || cat "$1/$setting" >"$group/$setting"
  done
}

hierarchies=()
if [ -f /sys/fs/cgroup/cgroup.controllers ]; then
  # In cgroup v2, only the root may have both processes and children with controllers.
  add_group /sys/fs/cgroup
else
  while IFS=: read -r _ hierarchy path; do
    [ -n "$hierarchy" ] || continue
    hierarchies+=("$hierarchy")
    add_group "/sys/fs/cgroup/${hierarchy#name=}${path%/}"
  done </proc/self/cgroup
fi

# The cgroups that a process is in when it unshares them become the only ones that it can see.
printf '%s/cgroup.procs\n' "${made[@]}" >groups
# shellcheck disable=SC2016
unshare --ipc --mount --net --pid --uts --propagation private --fork --kill-child env -i PATH="$PATH" HOME="$PWD" bash -ec '
  while read -r members; do echo 0 >"$members"; done <groups
  exec unshare --cgroup bash isolate.sh "$@"' bash "${hierarchies[@]}"
