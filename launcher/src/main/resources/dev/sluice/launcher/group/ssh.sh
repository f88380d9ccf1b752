# Lets the nodes of a task log in to each other with the job's key, as mpirun and DeepSpeed expect.
# It runs with the variables that the task's own scripts have, and leaves the image's SSH settings and port 22 alone.
keys=${0%/*}/../files
dir=$KONDUKTOR_OUTPUT_DIR/.ssh
port=10022
[ -s "$keys/ssh-key" ] || exit 1

give_up() {
  echo "sluice: there is no SSH between the nodes: $*" >&2
  exit 1
}

sshd=$(PATH=$PATH:/usr/sbin:/sbin && command -v sshd)
command -v ssh >/dev/null || give_up "the image has sshd, but no ssh"
id -un >/dev/null 2>&1 || give_up "the image has no user with the id $(id -u). Set runAsUser in pod_config to one that it has"

mkdir -p "$dir/bin" && chmod 700 "$dir" || exit
cat "$keys/ssh-key" >"$dir/key" && chmod 600 "$dir/key" || exit
cat "$keys/ssh-key.pub" >"$dir/authorized_keys"
echo "peer $(cat "$keys/ssh-key.pub")" >"$dir/known_hosts"

task=$(uname -n)
task=${task%-*}
rank=0
for address in $SKYPILOT_NODE_IPS; do
  [ "$rank" != "$SKYPILOT_NODE_RANK" ] || own=$address
  cat <<END
Host $address $task-$rank $task-$rank.$SKYPILOT_JOBGROUP_NAME $task-$rank.$SKYPILOT_JOBGROUP_NAME.*
  HostName $address
  Port $port
  HostKeyAlias peer
  UserKnownHostsFile $dir/known_hosts
  StrictHostKeyChecking yes
  IdentityFile $dir/key
  IdentitiesOnly yes
  BatchMode yes
END
  rank=$((rank + 1))
done >"$dir/config"
printf 'Host *\nInclude ~/.ssh/config\nInclude /etc/ssh/ssh_config\n' >>"$dir/config"

# Under these names, so that programs which call ssh need no option.
for program in ssh scp sftp; do
  if real=$(command -v $program); then
    printf '#!/bin/sh\nexec %s -F %s "$@"\n' "$real" "$dir/config" >"$dir/bin/$program"
    chmod +x "$dir/bin/$program"
  fi
done

# sshd gives a session an empty environment, in which neither the image's programs nor setup's would be found.
shell=$(command -v bash || command -v sh)
{
  export -p
  cat <<END
cd "\$PWD" 2>/dev/null
case \$SSH_ORIGINAL_COMMAND in
  '') exec $shell -i ;;
  internal-sftp) for server in /usr/lib*/openssh/sftp-server /usr/lib*/ssh/sftp-server; do [ ! -x \$server ] || exec \$server; done ;;
  *) exec $shell -c "\$SSH_ORIGINAL_COMMAND" ;;
esac
END
} >"$dir/session"

cat >"$dir/sshd_config" <<END
Port $port
ListenAddress $own
HostKey $dir/key
PidFile $dir/pid
AuthorizedKeysFile $dir/authorized_keys
AllowUsers $(id -un)
AuthenticationMethods publickey
PermitRootLogin yes
StrictModes no
MaxStartups 1024
Subsystem sftp internal-sftp
ForceCommand $shell $dir/session
END

# Debian's sshd wants this folder, which only its service makes.
[ "$(id -u)" != 0 ] || mkdir -p /run/sshd 2>/dev/null
"$sshd" -f "$dir/sshd_config" -E "$dir/log" </dev/null >/dev/null 2>&1 &&
  "$dir/bin/ssh" -o ConnectionAttempts=5 -o ConnectTimeout=10 "$own" true </dev/null 2>>"$dir/log" ||
  give_up "$(tail -n 3 "$dir/log" | tr -d '\r')"
