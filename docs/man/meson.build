# The pages are made from each program's --help, which a cross build may be unable to run.
if meson.can_run_host_binaries()
  foreach name, program : {'waring': waring_cli, 'waringd': waringd}
    custom_target(name + '.1',
      input: [program, name + '.1.in'],
      output: name + '.1',
      command: [find_program('python3'), files('../../scripts/man_page.py'), '@INPUT@', '@OUTPUT@'],
      install: true,
      install_dir: get_option('mandir') / 'man1')
  endforeach
endif
