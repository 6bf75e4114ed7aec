modbus:
  url: rtu:///dev/ttyUSB0?baud=9600&format=8N1
  listen: 0.0.0.0:5020
  writes: true
  clients: [192.0.2.0/24, '2001:db8::/32']
  max_gap: 2
  never_cache: [{unit: 1, holding: 400..419}]
nodes:
  - id: meter
    profile: modbus
    fields:
      energy: {holding: 0x156, type: uint32, words: swapped, scale: 0.01}
      relay: {coil: 3}
