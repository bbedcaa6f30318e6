# Thirty clocks on three hosts. Put in your own host names, as you would give them to ssh.
duration: 60s
topology:
  generate: {kind: torus, agents: 30}
cluster:
  hosts: [node1, node2, node3]
