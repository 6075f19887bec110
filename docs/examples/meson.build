examples = {}
foreach name : ['cluster', 'geometry', 'ssc', 'survey', 'topics', 'density', 'genotypes']
  examples += {name: executable(name, name + '.c', dependencies: [subspace_dep, math])}
endforeach

mpi = dependency('mpi', language: 'c', required: false, include_type: 'system')
if mpi.found()
  executable('mpi', 'mpi.c', dependencies: [subspace_dep, math, mpi])
endif
