nodes:
  - {id: a, p: 1.4, period: 2}
