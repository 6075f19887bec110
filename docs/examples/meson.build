examples = {}
foreach name : ['cluster', 'geometry', 'ssc', 'survey', 'topics', 'density', 'genotypes']
  examples += {name: executable(name, name + '.c', dependencies: [subspace_dep, math])}
endforeach
