# The network splits for eight seconds, and later its links are bad for a while. The average survives both.
problem: average
duration: 60s
topology: {paper: ring}
initial: [6.3, 8.1, -7.5, 8.3, 2.6]
protocol: {heartbeat: 1s}
links: {delay: 2ms, jitter: 1ms}
timeline:
  - {at: 1s, partition: [[1, 2], [3, 4, 5]]}
  - {at: 9s, heal: true}
  - {at: 20s, links: {loss: 40%}}
  - {at: 30s, links: {loss: 0}}
expect: {final_error: 0.01, recovery: 10s}
