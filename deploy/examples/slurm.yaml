# Thirty clocks on three Slurm nodes, with a crash and a restart. Put in your own node names and options.
# Inside a job, leave out `hosts` to use the job's nodes.
duration: 60s
topology:
  generate: {kind: torus, agents: 30}
timeline:
  - {at: 20s, kill: 15}
  - {at: 30s, restart: 15}
cluster:
  launcher: slurm
  hosts: node[1-3]
  options: [--time=5]
  timeout: 10 min  # includes the wait in the queue
