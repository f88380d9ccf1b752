#!/bin/bash
# Process 1 of the node. It hides whatever a kubelet would change on the machine, and then starts each line of its
# input in the background. At the end of the input it exits, and the kernel kills all that it started.
# The arguments are the machine's hierarchies of cgroup v1, if it has those.
set -euo pipefail
[ $$ = 1 ] || { echo 'Start this with enclose.sh.' >&2; exit 1; }
read -r outside _ </proc/self/stat

cover() { mount --bind "$1" "$2"; }

umount --lazy /proc
mount -t proc proc /proc
umount --lazy /sys
mount -t sysfs -o ro sysfs /sys

# Of the kernel's settings, only the network's belong to a namespace.
cover /proc/sys/net /proc/sys/net
mount --rbind /proc/sys /proc/sys
mount -o remount,bind,ro /proc/sys
# The kubelet stops unless it can write these, so it gets copies.
for setting in /proc/sys/{vm/{overcommit_memory,panic_on_oom},kernel/{panic,panic_on_oops,keys/root_max{keys,bytes}}}; do
  mkdir -p ".${setting%/*}"
  cat "$setting" >".$setting"
  cover ".$setting" "$setting"
done
cover /dev/null /dev/kmsg

if [ $# = 0 ]; then
  mount -t cgroup2 cgroups /sys/fs/cgroup
  mkdir /sys/fs/cgroup/programs
  echo 0 >/sys/fs/cgroup/programs/cgroup.procs
  sed -E 's/\w+/+&/g' /sys/fs/cgroup/cgroup.controllers >/sys/fs/cgroup/cgroup.subtree_control
else
  mount -t tmpfs cgroups /sys/fs/cgroup
fi
for hierarchy; do
  folder=/sys/fs/cgroup/${hierarchy#name=}
  mkdir "$folder"
  mount -t cgroup -o "${hierarchy/#name=/none,name=}" cgroup "$folder"
  if compgen -G "$folder/*/" >/dev/null; then
    echo "$folder shows the machine's cgroups." >&2
    exit 1
  fi
done

# The kubelet, containerd and the network plugins have fixed paths below these.
mount -t tmpfs run /run
for folder in /var/lib /var/log; do
  mkdir -p ".$folder"
  cover ".$folder" "$folder"
done
hostname node
printf '127.0.0.1 localhost\n198.18.0.1 node\n' >hosts
cover hosts /etc/hosts
# Pods' volumes need shared mounts. They were made private first, so none is shared with the machine.
mount --make-rshared /

# The bridge is the node's address, the pods' gateway and the way to Services. No link leads out.
ip link set lo up
ip link add pods address 02:00:c6:12:00:01 type bridge
ip address add 198.18.0.1/24 dev pods
ip link set pods up
ip route add 198.18.1.0/24 dev pods
echo 1 >/proc/sys/net/ipv4/ip_forward

echo "$outside"
while read -r line; do
  bash -c "exec $line" </dev/null &
done
