# A small plant: meters scraped on timers, panels watched in bursts, an archive seldom read, and some dead sensors.
channels: 2
slot: 25ms
nodes:
  - {id: meter, count: 24, p: 0.9, period: 60}
  - {id: panel, count: 12, p: 0.9, lambda: 0.005, gamma: 0.05}
  - {id: archive, count: 50, p: 0.8, lambda: 0.0003, gamma: 0.3}
  - {id: broken, count: 2, dead: true, lambda: 0.01, gamma: 0.2}
