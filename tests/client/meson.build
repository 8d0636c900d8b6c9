test('terminal',
  executable('test_terminal', 'test_terminal.c',
    objects: waring_cli.extract_objects('terminal.c'),
    dependencies: [runner_dep, api_dep]),
  suite: 'client')
