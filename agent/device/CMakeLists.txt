# entrain_device_library(NAME file...) makes libentrain_firmware_NAME.a, which defines the firmware_ functions for that
# algorithm. It is one object, compiled from the agents' own sources, and needs only the C library.
function(entrain_device_library name)
  set(target entrain_firmware_${name})
  add_library(${target} STATIC ${name}.cpp ${ARGN})
  entrain_defaults(${target})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 CXX_VISIBILITY_PRESET hidden
                        EXPORT_NAME firmware_${name} EXPORT_COMPILE_COMMANDS OFF)
  add_library(entrain::firmware_${name} ALIAS ${target})
  target_include_directories(${target} PRIVATE ../algorithms/include ../consensus/include
                             PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  # Assertions, sanitizers and unoptimised code would each need a library that a device does not have.
  target_compile_options(${target} PRIVATE -fno-exceptions -fno-rtti -ffunction-sections -fdata-sections -Wno-psabi
                         -UENTRAIN_ASSERTS -U_GLIBCXX_ASSERTIONS -fno-sanitize=all $<$<NOT:$<CONFIG:MinSizeRel>>:-O3>)
  target_link_libraries(${target} INTERFACE m)
  if(NOT CMAKE_SYSTEM_NAME STREQUAL Generic)  # so that it can be loaded back into Entrain
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  endif()
  set_property(GLOBAL APPEND PROPERTY entrain_device_libraries ${target})
endfunction()

entrain_device_library(triggered_pulse ../algorithms/protocols/follower_clock.cpp ../consensus/timekeeping/line_fit.cpp)
entrain_device_library(consensus cxx_runtime.cpp ../consensus/accounts.cpp ../consensus/machine.cpp
                       ../consensus/timekeeping/anchor.cpp ../consensus/timekeeping/clock_filter.cpp
                       ../consensus/timekeeping/line_fit.cpp ../consensus/timekeeping/timekeeper.cpp)
add_custom_command(TARGET entrain_firmware_consensus POST_BUILD VERBATIM
                   COMMAND ${CMAKE_OBJCOPY} --wildcard -L _Znw* -L _Zdl* -L _ZSt*__throw_* -L __cxa_pure_virtual
                           $<TARGET_FILE:entrain_firmware_consensus>)
set_property(GLOBAL APPEND PROPERTY entrain_headers ${CMAKE_CURRENT_SOURCE_DIR}/include/entrain/firmware.h)
