# `entrain_find` is REQUIRED or QUIET.
find_package(fmt ${entrain_find})
find_package(PkgConfig ${entrain_find})
# Protobuf 22 and later need Abseil, which only their own package knows. Debian's Protobuf 21 has no package.
find_package(Protobuf QUIET CONFIG)
if(NOT Protobuf_FOUND)
  find_package(Protobuf ${entrain_find} MODULE)
endif()
find_package(pugixml ${entrain_find})
find_package(Threads ${entrain_find})
find_package(yaml-cpp ${entrain_find})
if(PKG_CONFIG_FOUND)
  pkg_check_modules(entrain_sodium ${entrain_find} IMPORTED_TARGET libsodium)
endif()
