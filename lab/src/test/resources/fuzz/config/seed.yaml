cell: c
slot: 1m30s
discovery: [native, {profile: zigbee2mqtt, base: z, include: 'a*'}]
mqtt: {url: 'tcp://[::1]:1883', username: u, password: p}
http: {listen: ':80'}
limits: {payload: 1KiB}
profiles:
  p:
    params: {x: '${device}'}
    forbid: {x: {pattern: '^z'}}
    request: {topic: 'r/${x}', payload: '{"a":${slot},"b":"${x}"}'}
    replies: [{topic: t, match: {/a~1b/0: '${tag}'}, reading: /v}]
nodes:
  - &a {id: a, count: 2, profile: p, max_interval: 1h, model: {p: 0.5}}
  - {<<: *a, id: b}
