# Every key of release 0.1.0 that goes with an outside broker.
cell: plant
slot: 100ms
channels: 4
policy: discounted-whittle
age_cap: 50
price: 0.5
spread: true
max_outstanding: 8
reply_timeout: 200ms
expire_after: 10m
max_backoff: 1m
forget_after: 7d
state_dir: state
save_interval: 5m
mqtt: {url: 'tcp://127.0.0.1:1883', username: u, password: p, client_id: c, connect_timeout: 5s}
http: {listen: '127.0.0.1:8642', username: u, password: p, max_connections: 10, idle_timeout: 30s}
log: {level: debug, format: json}
limits: {nodes: 100, devices: 50, payload: 1KiB, readings: 1MiB, metric_nodes: 10}
discovery:
  - native
  - {profile: tasmota, include: ['a*'], exclude: ['b?']}
  - {profile: zigbee2mqtt, base: z2m}
profiles:
  own:
    params: {room: , floor: '1'}
    forbid: {room: {pattern: '^cellar', because: it is locked}}
    request: {topic: '${floor}/${room}/${device}/get', payload: '${cell} ${node} ${tag} ${slot} ${channel} ${ttl_ms} ${cookie}'}
    replies:
      - {topic: '${device}/a', match: {/to: x}, require: {/ok: '*'}, error: /e, reading: /r, cookie: /c, timestamp: /t}
      - {topic: '${device}/b', prefix: 'R ', unasked: true}
    presence: {topic: '${device}/up', value: /state, online: 'yes', offline: 'no'}
    reply_timeout: 1s
    min_interval: 2s
    idle_interval: 1m
    watch_only: false
nodes:
  - {id: a, count: 2, model: {p: 0.5, lambda: 0.2, gamma: 0.3}, weight: 2, reply_timeout: 100ms, min_interval: 1s}
  - {id: b, profile: native, max_interval: 1m, idle_interval: 10s}
  - {id: c, profile: own, device: d, room: hall, watch_only: true}
  - {id: d, profile: tasmota, cmnd: x/cmnd, stat: x/stat, tele: x/tele}
  - {id: e, profile: zigbee2mqtt, base: z2m, property: power, address: '0x01'}
  - {id: f, profile: shelly}
  - {id: g, profile: zwave-js, device: 3, base: zw, gateway: g, command_class: 50, endpoint: 1, property: value, property_key: 66049}
  - {id: h, profile: victron, path: battery/512/Soc}
