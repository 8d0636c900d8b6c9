# The store, with the little that it shares with the rest of the daemon.
store_sources = files('clock.c', 'files.c', 'log.c', 'store/records.c', 'store/store.c',
  'store/sqlite/db.c', 'store/sqlite/disk.c', 'store/sqlite/jobs.c', 'store/sqlite/queue.c',
  'store/sqlite/schema.c', 'store/sqlite/sqlite.c', 'store/sqlite/transactions.c')
store_deps = [waring_dep, dependency('sqlite3', version: '>= 3.32')]

store_dep = declare_dependency(
  link_with: static_library('store', store_sources,
    include_directories: root_include, dependencies: store_deps),
  include_directories: root_include,
  dependencies: store_deps)
