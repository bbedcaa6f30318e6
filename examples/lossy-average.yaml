# Averaging over links that delay, reorder, lose and duplicate packets. Try --set protocol.repair=false.
problem: average
duration: 120s
topology: {paper: ring}
initial: [6.3, 8.1, -7.5, 8.3, 2.6]
protocol: {heartbeat: 1s}
links: {delay: 2ms, jitter: 1ms, loss: 30%, duplicate: 2%}
expect: {final_error: 0.01, final_spread: 0.001}
