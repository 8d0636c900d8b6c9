# ./dev fuzz configures this build with the sanitizers.
fuzzed_api = static_library('fuzzed-api', api_sources, c_args: '-fsanitize=fuzzer-no-link',
  include_directories: root_include, dependencies: api_deps)

executable('fuzz', 'main.c', 'targets.c', '../api/query.c',
  c_args: '-fsanitize=fuzzer-no-link', link_args: '-fsanitize=fuzzer', link_with: fuzzed_api,
  include_directories: root_include, dependencies: api_deps)
