# CPack runs this before it makes the Debian package.
execute_process(COMMAND ${CMAKE_CURRENT_LIST_DIR}/../deploy/notices ${CPACK_ENTRAIN_BUILD}
                        ${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}/${CPACK_ENTRAIN_NOTICES}
                COMMAND_ERROR_IS_FATAL ANY)
