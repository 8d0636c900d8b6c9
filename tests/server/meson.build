scratch_sources = files('../support/scratch.c')

# Each back end links these with its own backend_* functions.
store_contract_dep = declare_dependency(
  sources: [files('store/contract.c', 'store/contract_jobs.c', 'store/contract_queue.c'),
            scratch_sources],
  dependencies: [runner_dep, store_dep])

test('store on SQLite',
  executable('test_sqlite', 'store/test_sqlite.c', dependencies: store_contract_dep,
    link_args: '-Wl,--wrap=fdatasync'),
  suite: 'threads', timeout: 120)
