api_deps = [waring_dep, dependency('jansson'), dependency('zlib')]

api_dep = declare_dependency(include_directories: root_include, dependencies: api_deps)
