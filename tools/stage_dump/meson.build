stage_dump = shared_module('stage_dump', 'stage_dump.cpp', dependencies: core_internals_dep)
