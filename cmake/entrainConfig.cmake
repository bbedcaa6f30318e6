# entrain::consensus needs nothing else. The two entry points exist where Entrain's libraries are installed too.
include(${CMAKE_CURRENT_LIST_DIR}/entrainConsensus.cmake)
set(entrain_consensus_FOUND TRUE)

set(entrain_find QUIET)
include(${CMAKE_CURRENT_LIST_DIR}/LinkedDependencies.cmake)
if(fmt_FOUND AND Protobuf_FOUND AND pugixml_FOUND AND Threads_FOUND AND yaml-cpp_FOUND AND ZLIB_FOUND
   AND entrain_muparser_FOUND AND entrain_nlopt_FOUND AND entrain_sodium_FOUND AND entrain_utf8proc_FOUND)
  include(${CMAKE_CURRENT_LIST_DIR}/entrainPrograms.cmake)
  set(entrain_programs_FOUND TRUE)
endif()

foreach(entrain_component ${entrain_FIND_COMPONENTS})
  if(NOT entrain_${entrain_component}_FOUND AND entrain_FIND_REQUIRED_${entrain_component})
    set(entrain_FOUND FALSE)
    string(CONCAT entrain_NOT_FOUND_MESSAGE "The components are consensus and programs. The second needs pkg-config "
                  "and the development packages of fmt, muParser, NLopt, Protobuf, pugixml, libsodium, utf8proc, "
                  "yaml-cpp and zlib.")
  endif()
endforeach()
