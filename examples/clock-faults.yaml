# One clock changes its rate, and another is set two seconds ahead.
duration: 120s
measure_from: 105s
topology: {paper: ring}
clocks: {rate: [0.65, 0.79, 0.91, 1.25, 1.4]}
protocol: {heartbeat: 2s}
timeline:
  - {at: 30s, agent: 3, rate: 1.0}
  - {at: 80s, agent: 1, step: 2s}
expect: {final_spread: 1e-4, clock_recovery: 20s}
