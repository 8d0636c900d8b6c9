# For any test that needs a daemon: give it `env: daemon_env, depends: waringd`.
daemon_test_deps = [runner_dep, threads_dep, dependency('libcurl'), dependency('jansson')]
daemon_test_dep = declare_dependency(
  link_with: static_library('daemon-support',
    '../support/daemon.c', '../support/http.c', '../support/scratch.c', 'fixture.c',
    dependencies: [daemon_test_deps, waring_dep]),
  dependencies: [daemon_test_deps, waring_dep])
daemon_env = {'WARINGD': waringd.full_path()}

foreach name : ['routes', 'durability', 'races', 'limits', 'access']
  test('daemon ' + name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: daemon_test_dep),
    env: daemon_env, depends: waringd, suite: 'threads', timeout: 300)
endforeach

foreach name : ['config', 'openapi']
  test('daemon ' + name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: [daemon_test_dep, server_dep]))
endforeach

# Each back end links these with its own backend_* functions.
store_contract_dep = declare_dependency(
  sources: files('store/contract.c', 'store/contract_jobs.c', 'store/contract_queue.c'),
  dependencies: [daemon_test_dep, store_dep])

test('store on SQLite',
  executable('test_sqlite', 'store/test_sqlite.c', dependencies: store_contract_dep,
    link_args: '-Wl,--wrap=fdatasync'),
  suite: 'threads', timeout: 120)
