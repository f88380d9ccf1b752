# Writes the body of http://$1:$2$3 to standard output, with what the image has.
fetch() {
  if command -v wget >/dev/null; then
    http_proxy='' wget -q -T 120 -O - "http://$1:$2$3"
  else
    # Without a limit it would wait for ever on a server whose machine has died.
    timeout 3600 bash -c 'exec 3<>"/dev/tcp/$0/$1" && printf "GET %s HTTP/1.0\r\n\r\n" "$2" >&3 &&
      while read -r header <&3 && [ "${#header}" -gt 1 ]; do :; done && exec cat <&3' "$@"
  fi
}

# Fetches the archive that the file $1 describes into the file $2, and checks it.
download() {
  read -r host port token digest <"$1"
  if ! command -v sha256sum >/dev/null || ! { command -v wget || command -v bash; } >/dev/null; then
    echo "sluice: large local files need an image with sha256sum, and with wget or bash" >&2
    return 1
  fi
  damaged=0
  # A server that has lost its machine needs some minutes to get its volume back.
  patience=$(($(date +%s) + 900))
  until fetch "$host" "$port" "/$token/${1##*/}" >"$2" 2>"$2.log" && [ "$(sha256sum <"$2")" = "$digest  -" ]; do
    if [ -s "$2" ]; then
      damaged=$((damaged + 1))
      problem='they are incomplete or damaged'
    else
      problem="$host:$port does not serve them"
    fi
    [ "$problem" = "${told:-}" ] || echo "sluice: cannot fetch the local files: $problem. $(tail -n 1 "$2.log")" >&2
    told=$problem
    [ "$damaged" -lt 3 ] && [ "$(date +%s)" -lt "$patience" ] || return 1
    sleep 2
  done
  rm "$2.log"
}
