# Gives a target the project's language level, include root and warnings.
function(entrain_defaults target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${entrain_SOURCE_DIR})
  target_compile_definitions(${target} PRIVATE $<$<BOOL:${ENTRAIN_TESTS}>:ENTRAIN_ASSERTS>)
  # Fused multiply-adds would make the same seed give other bytes on other processors.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                         -ffp-contract=off -fno-math-errno $<$<BOOL:${ENTRAIN_WERROR}>:-Werror>)
  # g++ otherwise spends a tenth of its time freeing memory that no unit here runs short of.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=500000>)
  # g++ otherwise clears a message with `rep stos`, which is so slow to start that it takes 3% of a simulation.
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-mstringop-strategy=libcall>)
  endif()
endfunction()

# The same for code that also goes into the Python module, at no cost to the programs.
function(entrain_library_defaults target)
  entrain_defaults(${target})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
endfunction()

# entrain_library(NAME [HOT|COLD] SOURCES file... [USES target...]) makes the static library entrain_NAME.
#
# A newcomer waits for the first build. So each library is compiled as one unit, which reads the standard headers
# once (names in unnamed namespaces must therefore differ within a folder). Only HOT ones are fully optimised, and
# COLD ones, whose speed nobody notices, barely. None has -O0: the linker may pick any unit's copy of a std::string
# function for the whole program.
function(entrain_library name)
  cmake_parse_arguments(ARG "HOT;COLD" "" "SOURCES;USES" ${ARGN})
  add_library(entrain_${name} STATIC ${ARG_SOURCES})
  entrain_library_defaults(entrain_${name})
  set_target_properties(entrain_${name} PROPERTIES UNITY_BUILD ${ENTRAIN_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(entrain_${name} PRIVATE
                         $<$<CONFIG:Release>:$<IF:$<BOOL:${ARG_HOT}>,-O3,$<IF:$<BOOL:${ARG_COLD}>,-Og,-O1>>>)
  if(ARG_HOT AND CMAKE_CXX_FLAGS_DEBUG MATCHES "-fsanitize=address")  # or the tests take several times as long
    target_compile_options(entrain_${name} PRIVATE $<$<CONFIG:Debug>:-Og>)
    set(entrain_precompiled "")  # it is not optimised, and g++ will not mix the two
  endif()
  if(ARG_HOT AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
    set(entrain_precompiled "")  # see coordinator/CMakeLists.txt
  endif()
  target_link_libraries(entrain_${name} PUBLIC ${ARG_USES})
  if(entrain_precompiled)
    target_precompile_headers(entrain_${name} REUSE_FROM ${entrain_precompiled})
    target_link_libraries(entrain_${name} PRIVATE fmt::fmt $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
    target_include_directories(entrain_${name} PRIVATE ${entrain_precompiled_includes})
  endif()
  set_target_properties(entrain_${name} PROPERTIES EXPORT_NAME internal_${name})
  set_property(GLOBAL APPEND PROPERTY entrain_libraries entrain_${name})
endfunction()

# For files that stay out of their library's unit, since they are large and need no speed.
function(entrain_cold_files)
  set_source_files_properties(${ARGN} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-Og>)
endfunction()

# Makes the library entrain_NAME public as entrain::ALIAS, with the headers under include/ in its folder.
function(entrain_publish name alias)
  add_library(entrain::${alias} ALIAS entrain_${name})
  set_target_properties(entrain_${name} PROPERTIES EXPORT_NAME ${alias})
  target_include_directories(entrain_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/include/entrain/)
  set_property(GLOBAL APPEND PROPERTY entrain_headers ${ARGN})
endfunction()
