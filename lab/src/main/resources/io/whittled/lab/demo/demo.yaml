# Ten Tasmota plugs that reply in 40 to 200 ms. Each is scraped every 6 s, for a reading at most a second old.
slot: 100ms
channels: 1
max_age: 1s
wait: 2s
nodes:
  - {id: plug, count: 10, p: 1, delay: [0.4, 2], period: 60}
