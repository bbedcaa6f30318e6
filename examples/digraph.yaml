# On a directed graph that is not balanced, the agents agree on a weighted average, which here is 4 and not 7.5.
# The weights of that average are 4/7, 2/7, 1/7 and 0: the left null vector of the Laplacian. Nobody listens to agent 4.
problem: average
duration: 20s
topology:
  directed: true
  edges: [[1, 2, 0.5], [2, 3, 1], [3, 1, 2], [4, 3, 1]]    # [a, b, w]: a listens to b, with the weight w
initial: [1, 7, 10, 12]
algorithm:
  name: system
  states: {x: u_x}
  threshold: 0.2 * sqrt(q / d) + 0.0001
expect: {final_mean: {at_least: 3.999, at_most: 4.001}}
