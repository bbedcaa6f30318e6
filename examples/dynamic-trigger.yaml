# A dynamic trigger: an agent saves up a hidden budget while its error is small, and spends it to stay silent for longer.
# Try --set algorithm.threshold='sqrt(sigma * q / (4 * d))', which is the same trigger without the budget.
problem: average
duration: 20s
topology: {paper: ring}
initial: {x: [6.3, 8.1, -7.5, 8.3, 2.6], budget: 1}
algorithm:
  name: system
  states: {x: u_x}
  hidden: {budget: sigma * q / (4 * d) - e^2 - leak * budget}
  threshold: sqrt(sigma * q / (4 * d) + max(budget, 0))
  constants: {sigma: 0.5, leak: 0.5}
expect: {final_spread: 0.05}
