examples = {}
foreach name : ['cluster']
  examples += {name: executable(name, name + '.c', dependencies: [subspace_dep, math])}
endforeach
