# Two agents are killed, one of them comes back as a new process, and a third freezes for a while.
duration: 60s
topology: {paper: complete}
clocks: {rate: [0.65, 0.79, 0.91, 1.25, 1.4]}
protocol: {heartbeat: 1s, timeout: 4s}
links: {delay: 2ms}
timeline:
  - {at: 2s, kill: [2, 4]}
  - {at: 15s, restart: 2}
  - {at: 30s, pause: 5}
  - {at: 33s, resume: 5}
expect: {final_spread: 1e-3}
