examples = {}
example_programs = []
foreach name : ['cluster', 'geometry', 'ssc', 'survey', 'topics', 'density', 'genotypes']
  examples += {name: executable(name, name + '.c', dependencies: [subspace_dep, math])}
  example_programs += examples[name]
endforeach

mpi = dependency('mpi', language: 'c', required: false, include_type: 'system')
if mpi.found()
  executable('mpi', 'mpi.c', dependencies: [subspace_dep, math, mpi])
endif
