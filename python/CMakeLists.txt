# The package's native module. pip builds it through scikit-build-core, and the tests do for Debian's interpreter.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED CONFIG)

python_add_library(entrain_python MODULE WITH_SOABI native/classes.cpp native/labels.cpp native/module.cpp)
entrain_defaults(entrain_python)
target_link_libraries(entrain_python PRIVATE entrain_experiment entrain_runtime pybind11::headers)
target_compile_options(entrain_python PRIVATE -Og)
# Other modules in the interpreter may have their own spdlog or Asio, and none of ours may stand in for theirs.
target_link_options(entrain_python PRIVATE LINKER:--exclude-libs,ALL)
set(package ${CMAKE_CURRENT_BINARY_DIR}/entrain)
set_target_properties(entrain_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package}
                      CXX_VISIBILITY_PRESET hidden UNITY_BUILD ${ENTRAIN_UNITY})

if(SKBUILD)
  install(TARGETS entrain_python DESTINATION entrain COMPONENT python)
  install(TARGETS entrain entrain-agent DESTINATION entrain/bin COMPONENT python)
  # A virtual environment then has the headers and the firmware libraries where any other prefix has them.
  get_property(headers GLOBAL PROPERTY entrain_headers)
  install(FILES ${headers} DESTINATION ${SKBUILD_DATA_DIR}/include/entrain COMPONENT python)
  get_property(device_libraries GLOBAL PROPERTY entrain_device_libraries)
  install(TARGETS ${device_libraries} DESTINATION ${SKBUILD_DATA_DIR}/lib COMPONENT python)
  return()
endif()

# With this folder on PYTHONPATH, the package works from the build.
file(MAKE_DIRECTORY ${package})
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/entrain entrain/*.py)
foreach(source ${sources})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/entrain/${source} ${package}/${source} SYMBOLIC)
endforeach()
file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${package}/bin SYMBOLIC)
