add_subdirectory(consensus)
add_subdirectory(emulation)
add_subdirectory(transport)
add_subdirectory(runtime)
