#!/bin/sh
# The first process of a task's node. Its folder holds the task's scripts and the launcher's signals.
# $1 is the file that becomes the container's termination message.
here=${0%/*}
report=$1

# The launcher tells a stopped program from one that failed, whatever the program then exits with.
stop() {
  stopped=1
  if [ $$ = 1 ]; then kill -TERM -1; else kill -TERM "$child"; fi 2>/dev/null
}
stopped='' child=''
trap stop TERM INT

# In the background, since a shell runs no trap while it waits for a command in the foreground.
supervise() {
  "$@" </dev/null &
  child=$!
  wait "$child"
  code=$?
  if [ -n "$stopped" ]; then
    wait "$child"
    # A script dies of the signal at once, while the programs that it started may be saving a checkpoint.
    while [ $$ = 1 ] && kill -0 -1 2>/dev/null && others_run; do sleep 1; done
    exit 143
  fi
  return "$code"
}

others_run() {
  for status in /proc/[0-9]*/status; do
    while read -r field value _; do
      [ "$field" = State: ] && break
    done 2>/dev/null <"$status" || continue
    [ "$status" != /proc/1/status ] && [ "$value" != Z ] && return 0
  done
  return 1
}

await() {
  until [ -s "$here/$1" ]; do supervise sleep 1; done
}

# Most ~/.bashrc files return at once unless the shell is interactive. The script itself gets a plain shell.
script() {
  if command -v bash >/dev/null; then
    supervise bash -i -c 'for f in $(compgen -A function -X "_[!_]*"); do export -f "$f"; done; cd "$1"; exec bash "$0" 2>&3 3>&-' \
      "$here/$1" "$PWD" 3>&2 2>/dev/null
  else
    supervise sh "$here/$1"
  fi
}

fail_setup() {
  printf '!setup' >"$report"
  exit "$1"
}

# A user that the image does not know has no name, and no home to write in.
if [ -d /sluice/home ] && [ ! -w "${HOME:-/}" ]; then
  export HOME=/sluice/home USER="${USER:-task}"
  [ "$PWD" != / ] || cd
fi

if [ "$SKYPILOT_NUM_NODES" != 1 ]; then
  await addresses
  SKYPILOT_NODE_IPS=$(tr , '\n' <"$here/addresses")
fi
SKYPILOT_SETUP_NODE_IPS=$SKYPILOT_NODE_IPS
: "${MASTER_ADDR:=$(echo "$SKYPILOT_NODE_IPS" | head -n 1)}" "${NODE_HOST_IPS:=$(printf %s "$SKYPILOT_NODE_IPS" | tr '\n' ,)}"
export SKYPILOT_NODE_IPS SKYPILOT_SETUP_NODE_IPS MASTER_ADDR NODE_HOST_IPS

if [ -s "$here/prepare" ]; then
  supervise sh -e -c '. "$0"; pwd >"$KONDUKTOR_OUTPUT_DIR/.workdir"' "$here/prepare" || fail_setup $?
  cd "$(cat "$KONDUKTOR_OUTPUT_DIR/.workdir")" || fail_setup $?
fi
if [ -s "$here/setup" ]; then script setup || fail_setup $?; fi
# After setup, which may install it. A program that needs no SSH must not fail for the lack of it.
if [ -s "$here/ssh.sh" ] && (PATH=$PATH:/usr/sbin:/sbin && command -v sshd) >/dev/null; then
  PATH=$KONDUKTOR_OUTPUT_DIR/.ssh/bin:$PATH
  script ssh.sh || rm -rf "$KONDUKTOR_OUTPUT_DIR/.ssh/bin"
fi
: >"$KONDUKTOR_OUTPUT_DIR/.set-up"
[ "$SKYPILOT_NUM_NODES" = 1 ] || await all-set-up

script run || exit

result=$KONDUKTOR_OUTPUT_DIR/result.json
if [ "$SKYPILOT_NODE_RANK" != 0 ]; then
  # Under mpirun a worker's script ends at once, and the head still needs its node.
  await head-done
elif [ -f "$result" ]; then
  # The kubelet would cut a longer message in silence.
  size=$(($(wc -c <"$result")))
  if [ "$size" -gt 4096 ]; then
    printf '!large %s' "$size"
  elif [ "$size" = 0 ]; then
    printf '!empty'
  else
    cat "$result"
  fi >"$report"
fi
