# The store's own tests. Those with daemons are in Python, beside this file.
test('store on PostgreSQL', find_program('python3'),
  args: [files('cluster.py'),
         executable('test_postgres', 'test_postgres.c', dependencies: store_contract_dep)],
  suite: 'extended', timeout: 600)
