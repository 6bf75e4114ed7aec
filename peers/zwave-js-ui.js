// The real zwave-js-ui on zwave-js's mock controller. README.md lists the options and commands.
'use strict';

const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { parseArgs } = require('node:util');
const { loopbackBroker, number, pick, requireFrom, run } = require('./harness');

const OPTIONS = {
  mqtt: { type: 'string' },
  data: { type: 'string' },
  name: { type: 'string', default: 'zwave-js-ui' },
  topics: { type: 'string', default: 'valueid' },
  payload: { type: 'string', default: 'time-value' },
  'node-ids': { type: 'boolean', default: false },
};

const ANSWERS = {
  normal: { acknowledges: true, answers: true },
  silent: { acknowledges: true, answers: false },
  dead: { acknowledges: false, answers: false },
};

/** With no options, MQTT and the gateway are as the settings page first saves them. */
function settings(options, data, port) {
  const broker = loopbackBroker(options.mqtt);
  return {
    mqtt: {
      name: options.name,
      host: broker.hostname,
      port: Number(broker.port),
      prefix: 'zwave',
      qos: 1,
      retain: true,
      clean: true,
      reconnectPeriod: 3000,
    },
    gateway: {
      type: pick({ valueid: 0, named: 1 }, options.topics, '--topics'),
      payloadType: pick({ 'time-value': 0, valueid: 1, raw: 2 }, options.payload, '--payload'),
      nodeNames: !options['node-ids'],
      hassDiscovery: false,
      logEnabled: true,
      logLevel: 'info',
      logToFile: false,
    },
    zwave: {
      port: `tcp://127.0.0.1:${port}`,
      enableSoftReset: false,
      enableStatistics: false,
      disableAutomaticFirmwareUpdateChecks: true,
      serverEnabled: false,
      serverServiceDiscoveryDisabled: true,
      logEnabled: false,
      // By default the driver first copies its whole device database into the store, which takes seconds.
      options: { storage: { cacheDir: data } },
    },
  };
}

run(async () => {
  const options = parseArgs({ options: OPTIONS }).values;
  if (!options.data) {
    throw new Error('--data is required');
  }
  const data = path.resolve(options.data);
  const { NODE_ID, Radio } = require('./zwave-radio');
  const radio = new Radio();

  fs.mkdirSync(data, { recursive: true });
  fs.writeFileSync(path.join(data, 'settings.json'), JSON.stringify(settings(options, data, await radio.start())));
  // The gateway reads .env.app from the working folder, and lets these variables override its settings.
  process.chdir(data);
  for (const name of Object.keys(process.env).filter((n) => /^(ZWAVE|MQTT_|TRUSTED_|HTTPS$)/.test(n))) {
    delete process.env[name];
  }
  Object.assign(process.env, { STORE_DIR: data, HOST: '127.0.0.1', PORT: '0' });

  const load = (file) => import(pathToFileURL(requireFrom('zwave-js-ui').resolve(`./server/${file}`)));
  const { default: ZwaveClient } = await load('lib/ZwaveClient.js');
  const { default: Gateway } = await load('lib/Gateway.js');

  // No setting turns this check off, and it asks the npm registry.
  ZwaveClient.prototype.checkForConfigUpdates = async () => undefined;

  // The app exports no handle on its gateway, and only that can tell when a poll would be served.
  const up = Promise.withResolvers();
  const { start } = Gateway.prototype;
  Gateway.prototype.start = function () {
    const inited = new Promise((resolve) => this.zwave.on('nodeInited', (node) => node.id === NODE_ID && resolve()));
    up.resolve(Promise.all([inited, once(this.mqtt, 'brokerStatus')]));
    return start.call(this);
  };
  await load('bin/www.js');
  await up.promise;

  const known = (key) => {
    pick(radio.values, key, 'the value');
    return key;
  };
  return {
    set(key, value) {
      radio.values[known(key)] = number(value);
    },
    answer: (how) => radio.behave(pick(ANSWERS, how, 'the answer')),
    report: (key) => radio.report(known(key)),
    controller: (state) => radio.plug(pick({ up: true, down: false }, state, 'the state')),
    reads: () => radio.reads,
  };
});
