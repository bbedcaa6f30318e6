# Gives a target the project's language level, include root and warnings.
function(entrain_defaults target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${entrain_SOURCE_DIR})
  # Fused multiply-adds would make the same seed give other bytes on other processors.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                         -ffp-contract=off -fno-math-errno $<$<BOOL:${ENTRAIN_WERROR}>:-Werror>)
endfunction()

# entrain_library(NAME SOURCES file... [USES target...]) makes the static library entrain_NAME.
function(entrain_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_library(entrain_${name} STATIC ${ARG_SOURCES})
  entrain_defaults(entrain_${name})
  target_link_libraries(entrain_${name} PUBLIC ${ARG_USES})
endfunction()
