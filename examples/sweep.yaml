# Which law and which sigma reach agreement with the fewest messages, with and without packet loss?
duration: 30s
topology: {paper: ring}
links: {delay: 2ms}
sweep:
  repeat: 10
  front: [n_settle, t_settle]
  vary:
    links.loss: [0%, 10%]
    trigger.law: [algorithm1, algorithm2, dynamic]
    trigger.sigma: [0.1, 0.3, 0.5, 0.7, 0.9]
