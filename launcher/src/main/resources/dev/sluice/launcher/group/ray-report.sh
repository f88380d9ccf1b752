# Ray keeps nothing of a job but its status and its log, so the result travels as the log's last line.
KONDUKTOR_OUTPUT_DIR=$(mktemp -d)
export KONDUKTOR_OUTPUT_DIR
trap 'rm -rf "$KONDUKTOR_OUTPUT_DIR"' EXIT
report() {
  local result=$KONDUKTOR_OUTPUT_DIR/result.json
  if [ -f "$result" ]; then
    echo "[sluice-result $(($(wc -c <"$result"))) $(head -c 4096 "$result" | base64 | tr -d '\n')]"
  fi
}
