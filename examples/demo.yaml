# The paper's five drifting clocks on its network 1, exactly as the paper states the law.
duration: 12s
topology: {paper: random}
clocks:
  rate: [0.65, 0.79, 0.91, 1.25, 1.4]
  virtual: paper
trigger: {law: combined, sigma: 0.5, lambda: 0.5}
protocol: paper
