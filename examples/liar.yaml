# One agent lies about its value, and the others agree in spite of it, since each ignores its most extreme neighbours.
# Try --set algorithm.trim=0: the liar then drags all the others far outside the range of their initial values.
problem: average
duration: 20s
topology: {generate: {kind: complete, agents: 7}}
initial: [1, 2, 4, 5, 7, 9, 3]
faulty: [7]
algorithm:
  name: system
  states: {x: u_x}
  sends: {x: "lies ? 50 + 10 * sin(t) : x"}
  trim: 1
  threshold: 0.2 * sqrt(q / d) + 0.001
  constants: {lies: {7: 1, others: 0}}
protocol: {heartbeat: 1s}
expect: {final_spread: 0.01, final_mean: {at_least: 1, at_most: 9}}
