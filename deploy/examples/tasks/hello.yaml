name: hello
num_nodes: 2
resources:
  cpus: 1
envs:
  GREETING: Hello
run: |
  echo "$GREETING from node $SKYPILOT_NODE_RANK of $SKYPILOT_NUM_NODES"
  echo '{"answer": 42}' > "$KONDUKTOR_OUTPUT_DIR/result.json"
