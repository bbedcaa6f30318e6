# Gives a target the project's language level, include root and warnings.
function(entrain_defaults target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${entrain_SOURCE_DIR})
  # Fused multiply-adds would make the same seed give other bytes on other processors.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                         -ffp-contract=off -fno-math-errno $<$<BOOL:${ENTRAIN_WERROR}>:-Werror>)
endfunction()

# entrain_library(NAME [HOT] SOURCES file... [USES target...]) makes the static library entrain_NAME.
#
# A newcomer waits for the first build. So each library is compiled as one unit, which reads the standard headers
# once (names in unnamed namespaces must therefore differ within a folder), and only HOT ones are fully optimised.
function(entrain_library name)
  cmake_parse_arguments(ARG "HOT" "" "SOURCES;USES" ${ARGN})
  add_library(entrain_${name} STATIC ${ARG_SOURCES})
  entrain_defaults(entrain_${name})
  set_target_properties(entrain_${name} PROPERTIES UNITY_BUILD ${ENTRAIN_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  # So that it can go into the Python module, at no cost to the programs.
  set_target_properties(entrain_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(entrain_${name} PRIVATE -fno-semantic-interposition)
  target_compile_options(entrain_${name} PRIVATE $<$<CONFIG:Release>:$<IF:$<BOOL:${ARG_HOT}>,-O3,-O1>>)
  target_link_libraries(entrain_${name} PUBLIC ${ARG_USES})
  set_target_properties(entrain_${name} PROPERTIES EXPORT_NAME internal_${name})
  set_property(GLOBAL APPEND PROPERTY entrain_libraries entrain_${name})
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
