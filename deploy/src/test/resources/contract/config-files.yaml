# The keys of release 0.1.0 that name files, and those of the embedded broker.
mqtt: {url: 'ssl://127.0.0.1', username: u, password_file: absent, tls: {ca_file: absent, cert_file: absent, key_file: absent}}
broker: {listen: '127.0.0.1:1883', users: [{username: u, password: p}, {username: v, password_file: absent}]}
http: {username: u, password_file: absent, tls: {cert_file: absent, key_file: absent}}
