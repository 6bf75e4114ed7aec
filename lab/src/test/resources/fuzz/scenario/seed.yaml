channels: 2
nodes:
  - {id: a, count: 2, p: 0.5, period: 2.5, jitter: 1, skip: 0.1, wander: 0.2, delay: [0, 2], also: {lambda: 0.1, gamma: 0}}
  - {id: b, dead: true, unwatched: true, changes: [{at: 2, p: 1, period: 1}]}
