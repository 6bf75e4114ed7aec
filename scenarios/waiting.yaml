# Queries that name a max_age and may wait for it: ten plugs scraped every 15 s, and ten more on a page that somebody
# opens now and then. The plugs reply in 40 to 200 ms.
channels: 2
slot: 100ms
max_age: 1s
wait: 2s
nodes:
  - {id: scraped, count: 10, p: 0.99, delay: [0.4, 2], period: 150, reply_timeout: 1s, min_interval: 1s}
  - {id: browsed, count: 10, p: 0.99, delay: [0.4, 2], lambda: 0.0005, gamma: 1, reply_timeout: 1s, min_interval: 1s}
