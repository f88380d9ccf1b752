# Runs as the first process of new user, mount, process and host name namespaces.
# $1 is the pod's folder. The machine's programs stand in for the image's. This is a view, not a barrier.
set -e
root=$1/root
PATH=$PATH:/usr/sbin:/sbin
for name in bin dev etc home lib lib32 lib64 nix opt root sbin snap sys usr var run; do
  if [ -L "/$name" ]; then
    cp -P "/$name" "$root/$name"
  elif [ -d "/$name" ]; then
    mkdir -p "$root/$name"
    mount --rbind "/$name" "$root/$name"
  fi
done
mkdir -p "$root/proc" "$root/tmp" "$root/pod-home"
mount -t proc proc "$root/proc"

attach() {
  if [ ! -e "$root$2" ]; then
    case $2 in
      /bin/* | /dev/* | /etc/* | /home/* | /lib*/* | /nix/* | /opt/* | /root/* | /run/* | /sbin/* | /snap/* | /sys/* | /usr/* | /var/*)
        echo "sandbox: not mounting $2, which would have to be created on the machine itself" >&2
        exit 128
        ;;
    esac
    mkdir -p "$(dirname "$root$2")"
    if [ -d "$1" ]; then mkdir "$root$2"; else : >"$root$2"; fi
  fi
  mount --bind "$1" "$root$2"
}
. "$1/start.sh"
