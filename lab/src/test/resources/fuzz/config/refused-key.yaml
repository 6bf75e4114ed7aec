slot: 1s
chanels: 2
