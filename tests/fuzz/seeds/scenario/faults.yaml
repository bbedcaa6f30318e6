problem: clock
duration: 20s
topology: {edges: [[a, b, 0.5], [b, c, 1], [c, a, 1]], directed: true, weights: balance}
clocks: {rate: &rates {uniform: [0.7, 1.3]}, offset: {a: 1s, b: 0, c: 2ms}, virtual: steered}
trigger: {<<: {law: combined}, sigma: [0.5, 0.4, 0.3], window: 0.1}
protocol: {heartbeat: 5s}
links: {delay: 2ms, jitter: 1ms, loss: 10%}
timeline:
  - {at: 5s, agent: c, rate: 20ppm}
  - {at: 6s, partition: [[a], [b, c]]}
  - {at: 8s, heal: true}
  - {at: 9s, kill: b}
  - {at: 12s, restart: b}
expect: {final_spread: 1e-3}
