add_subdirectory(consensus)
add_subdirectory(emulation)
