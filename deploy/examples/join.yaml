# Five agents that you start yourself, on any hosts. Set the same ENTRAIN_TOKEN for them and for `entrain run`:
#   entrain-agent --join COORDINATOR:7440
duration: 20s
topology: {paper: ring}
cluster:
  launcher: join
  listen: "[::]:7440"
  timeout: 5 min
