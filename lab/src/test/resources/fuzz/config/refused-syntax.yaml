nodes: [{id: a
