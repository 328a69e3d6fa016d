load_from:
  - python_module:
      module_name: ppc_platform.definitions
      location_name: ppc_platform
