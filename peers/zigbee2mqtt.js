// The real Zigbee2MQTT on a radio of ours. README.md lists the options and commands.
'use strict';

const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { loopbackBroker, number, pick, requireFrom, run } = require('./harness');

const OPTIONS = {
  mqtt: { type: 'string' },
  data: { type: 'string' },
  'last-seen': { type: 'string', default: 'disable' },
  output: { type: 'string', default: 'json' },
  'log-level': { type: 'string', default: 'info' },
  availability: { type: 'boolean', default: false },
};

function configuration(options, devices) {
  return {
    version: 5,
    mqtt: { server: `mqtt://${loopbackBroker(options.mqtt).host}` },
    serial: { adapter: 'zstack', port: '/dev/null' },
    frontend: { enabled: false },
    homeassistant: { enabled: false },
    ota: { disable_automatic_update_check: true },
    availability: { enabled: options.availability },
    advanced: {
      last_seen: options['last-seen'],
      output: options.output,
      log_level: options['log-level'],
      log_output: ['console'],
      enable_external_js: false,
    },
    devices: Object.fromEntries(Object.entries(devices).map(([name, d]) => [d.ieeeAddr, { friendly_name: name }])),
  };
}

run(async () => {
  const options = parseArgs({ options: OPTIONS }).values;
  if (!options.data) {
    throw new Error('--data is required');
  }
  const data = path.resolve(options.data);
  const { Radio, database, devices } = require('./zigbee-radio');

  fs.mkdirSync(data, { recursive: true });
  fs.writeFileSync(path.join(data, 'configuration.yaml'), JSON.stringify(configuration(options, devices)));
  if (!fs.existsSync(path.join(data, 'database.db'))) {
    fs.writeFileSync(path.join(data, 'database.db'), database());
  }
  process.env.ZIGBEE2MQTT_DATA = data;

  const load = requireFrom('zigbee2mqtt');
  const mistakes = load('./dist/util/settings').validate();
  if (mistakes.length > 0) {
    throw new Error(mistakes.join('; '));
  }
  const radio = new Radio();
  radio.install();

  // The package's index.js would rebuild it inside a git checkout, and can open an onboarding page to the network.
  const { Controller } = load('./dist/controller');
  const bridge = new Controller(() => bridge.stop(), (code) => process.exit(code));
  let stopping;
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => (stopping ??= bridge.stop(false, 0, signal)));
  }
  await bridge.start();

  const device = (name) => pick(devices, name, 'the device');
  const property = (name, key) => pick(device(name).properties, key, 'the property');
  return {
    set(name, key, value) {
      property(name, key).value = key === 'state' ? pick({ ON: 1, OFF: 0 }, value, 'a state') : number(value);
    },
    answer(name, how, ms) {
      pick({ normal: 0, unsupported: 0, silent: 0 }, how, 'the answer');
      Object.assign(device(name), { answer: how, delay: ms && number(ms) });
    },
    report(name, first, ...rest) {
      radio.report(device(name), [first, ...rest].map((key) => property(name, key)));
    },
    frame: (name) => radio.chatter(device(name)),
    reads: (name) => device(name).reads,
  };
});
