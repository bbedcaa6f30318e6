# Losses that come five in a row on average, one slow link, and one direction that is worse than the other.
problem: average
duration: 120s
topology: {paper: ring}
initial: [6.3, 8.1, -7.5, 8.3, 2.6]
protocol: {heartbeat: 1s, timeout: 60s}
links:
  delay: 2ms
  loss: 10%
  burst: 5
  overrides:
    - {between: [1, 2], delay: 8ms}
    - {from: 4, to: 5, loss: 25%}
expect: {final_error: 0.05, final_spread: 0.001}
