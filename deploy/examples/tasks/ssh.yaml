# Rank 0 runs a command on every node, as mpirun does. The image, or the sandbox's machine, needs OpenSSH.
name: ssh
num_nodes: 2
setup: command -v ssh >/dev/null || { apt-get update && apt-get install -y openssh-server; }
run: |
  if [ "$SKYPILOT_NODE_RANK" = 0 ]; then
    for address in $SKYPILOT_NODE_IPS; do ssh "$address" 'echo "Hello from $(hostname)"'; done
  fi
