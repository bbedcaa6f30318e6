# Thirty clocks on three Slurm nodes, with a crash and a restart. Put in your own node names and options.
duration: 60s
topology:
  generate: {kind: torus, agents: 30}
timeline:
  - {at: 20s, kill: 15}
  - {at: 30s, restart: 15}
cluster:
  launcher: slurm
  hosts: [node1, node2, node3]
  options: [--time=5]
  timeout: 10 min  # includes the wait in the queue
