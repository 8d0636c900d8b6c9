# A test program is one file that defines test_suite(), linked with this runner.
runner_dep = declare_dependency(
  link_with: static_library('runner', 'support/runner.c',
    include_directories: root_include, dependencies: check_dep),
  include_directories: root_include,
  dependencies: [check_dep, math_dep])

# Suites 'extended' (PostgreSQL) and 'valgrind' run only when asked for.
add_test_setup('default', exclude_suites: ['extended', 'valgrind'], is_default: true)

subdir('core')
if get_option('programs')
  subdir('api')
  subdir('server')
  subdir('client')
  if libpq_dep.found()
    subdir('postgres')
  endif
  if get_option('fuzz')
    subdir('fuzz')
  endif
endif
subdir('bench')
