# Every scenario key of release 0.1.0 that names no file.
channels: 2
age_cap: 60
slot: 100ms
max_outstanding: 4
nodes:
  - {id: a, count: 4, p: 0.8, lambda: 0.2, gamma: 0.3, weight: 2, min_interval: 200ms, changes: [{at: 900, p: 0.4}]}
  - {id: b, count: 3, p: 0.9, period: 20, jitter: 1, skip: 0.1, wander: 0.2, also: [{lambda: 0.01, gamma: 0.9}]}
  - {id: c, p: 0.7, lambda: 0.1, gamma: 0.5, delay: [0.2, 1.5], reply_timeout: 200ms, idle_interval: 3s}
  - {id: d, p: 0.9, unwatched: true, max_interval: 5s}
  - {id: e, dead: true, lambda: 0.1, gamma: 0.5}
  - {id: f, p: 0.9, lambda: 0.1, gamma: 0.5, watch_only: true}
