# A jammer blocks every link for one second in every four, and the agents still agree.
# Lost packets move the common value, which a system does not repair. Compare --set timeline=null.
problem: average
duration: 20s
topology: {paper: ring}
initial: [6.3, 8.1, -7.5, 8.3, 2.6]
algorithm:
  name: system
  states: {x: u_x}
  threshold: 0.3 * sqrt(q / d) + 0.0001
protocol: {heartbeat: 0.5s}    # so that a lost broadcast is soon replaced
timeline:
  - {at: 1s, every: 4s, links: {loss: 100%}}
  - {at: 2s, every: 4s, links: {loss: 0}}
expect: {final_spread: 0.001}
