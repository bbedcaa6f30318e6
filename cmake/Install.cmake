include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/entrain)
set(data_dir ${CMAKE_INSTALL_DATADIR}/entrain)
get_property(libraries GLOBAL PROPERTY entrain_libraries)
get_property(device_libraries GLOBAL PROPERTY entrain_device_libraries)
get_property(headers GLOBAL PROPERTY entrain_headers)
list(REMOVE_ITEM libraries entrain_consensus)

install(TARGETS entrain entrain-agent)
install(TARGETS entrain_consensus ${device_libraries} EXPORT entrainConsensus)
install(TARGETS ${libraries} EXPORT entrainPrograms ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/entrain)
install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/entrain)
install(EXPORT entrainConsensus NAMESPACE entrain:: DESTINATION ${package_dir})
install(EXPORT entrainPrograms NAMESPACE entrain:: DESTINATION ${package_dir})
# Every later release keeps what an earlier one offered.
write_basic_package_version_file(entrainConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/entrainConfig.cmake cmake/LinkedDependencies.cmake ${PROJECT_BINARY_DIR}/entrainConfigVersion.cmake
        DESTINATION ${package_dir})

install(DIRECTORY examples DESTINATION ${data_dir} USE_SOURCE_PERMISSIONS
        REGEX "/(build|results|__pycache__)$" EXCLUDE)
install(FILES proto/control.proto proto/wire.proto DESTINATION ${data_dir}/proto)
install(DIRECTORY schema DESTINATION ${data_dir})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Entrain authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/PackageNotices.cmake)
set(CPACK_ENTRAIN_BUILD ${PROJECT_BINARY_DIR})
set(CPACK_ENTRAIN_NOTICES ${CMAKE_INSTALL_DOCDIR}/third-party)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libmatio${entrain_matio_abi})  # loaded and not linked, so not found by itself
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Runs each agent as a process with a drifting clock over UDP, beside an exact twin in virtual time.")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "openssh-client, libfmt-dev, libmuparser-dev, libnlopt-dev, libprotobuf-dev, libpugixml-dev, libsodium-dev, libutf8proc-dev, libyaml-cpp-dev, pkg-config, zlib1g-dev")
include(CPack)
