// aedes, the broker inside Node-RED, on 127.0.0.1. It speaks MQTT 3.1.1 only.
'use strict';

const net = require('node:net');
const { parseArgs } = require('node:util');
const { requireFrom } = require('./harness');

const { values } = parseArgs({
  options: {
    port: { type: 'string', default: '1883' },
    'deny-publish': { type: 'string', multiple: true, default: [] },
    'deny-subscribe': { type: 'string', multiple: true, default: [] },
  },
});

/** An error makes aedes close the connection, which is all that 3.1.1 lets a broker do about a publish. */
function denial(option, topic) {
  return values[option].some((prefix) => topic.startsWith(prefix)) ? new Error(`${topic} is denied`) : null;
}

requireFrom('aedes')('./aedes.js')
  .Aedes.createBroker({
    authorizePublish: (client, packet, done) => done(denial('deny-publish', packet.topic)),
    authorizeSubscribe: (client, wanted, done) => done(denial('deny-subscribe', wanted.topic), wanted),
  })
  .then((broker) => {
    net.createServer({ noDelay: true }, broker.handle).listen(Number(values.port), '127.0.0.1', () => {
      console.log('ready');
    });
  });
