blas_deps = [dependency('openblas'), dependency('lapacke')]
public_include = include_directories('include')

core_lib = static_library('waring-core', files('names.c', 'tensor/packed.c'),
  include_directories: [public_include, include_directories('.')],
  dependencies: [blas_deps, math_dep, threads_dep])

waring_dep = declare_dependency(link_with: core_lib, include_directories: public_include,
  dependencies: [blas_deps, math_dep, threads_dep])
