problem: average
initial: {normal: [0, 1]}
protocol: paper
topology: {generate: {kind: small_world, agents: 12, degree: 4}}
